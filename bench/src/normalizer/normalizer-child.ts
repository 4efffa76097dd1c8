// Takes one engine's measurements, in a process of its own, and prints them in milliseconds.
import { QueryClient } from '@tanstack/query-core'
import { check } from '../check.js'
import { ENGINES } from './engines.js'

/** With one user for each query, that makes 50 entities a query. */
const BOOKS_PER_QUERY = 49
const UPDATES = 20

const [engine, size] = process.argv.slice(2)
const queries = Math.ceil(Number(size) / (BOOKS_PER_QUERY + 1))

function createBook(index: number) {
  const author = index % queries
  return {
    type: 'book',
    id: `book-${index}`,
    title: `Title ${index}`,
    year: 1900 + (index % 120),
    tags: ['fiction', `shelf-${index % 7}`],
    author: { type: 'user', id: `user-${author}`, name: `Author ${author}` },
  }
}

const responses = Array.from({ length: queries }, (_, page) => ({
  page,
  items: Array.from({ length: BOOKS_PER_QUERY }, (_, at) => createBook(page * BOOKS_PER_QUERY + at)),
}))
const expected = structuredClone(responses)
const books = expected.flatMap(({ items }) => items)
const queryClient = new QueryClient({ defaultOptions: { queries: { gcTime: Infinity } } })
const write = ENGINES[engine!]!(queryClient)

function checkQueries(when: string): void {
  for (const { page, items } of expected) {
    const isRight =
      JSON.stringify(queryClient.getQueryData(['books', page])) === JSON.stringify({ page, items })
    check(`${engine}, ${when}: query ${page} is right`, isRight, true)
  }
}

/** The mean time of a write. `change` makes the same change in what is expected, and returns the entity. */
function timeWrites(when: string, change: (round: number) => Record<string, string>): number {
  let total = 0
  for (let round = 0; round < UPDATES; round++) {
    const entity = change(round)
    const start = performance.now()
    write(entity)
    total += performance.now() - start
  }
  checkQueries(when)
  return total / UPDATES
}

const start = performance.now()
for (const response of responses) {
  await queryClient.prefetchQuery({ queryKey: ['books', response.page], queryFn: () => response })
}
const load = performance.now() - start
checkQueries('after the load')

const book = timeWrites('after the books changed', (round) => {
  const target = books[(round * 487) % books.length]!
  target.title = `New title ${round}`
  return { type: 'book', id: target.id, title: target.title }
})

const user = timeWrites('after the authors changed', (round) => {
  const [id, name] = [`user-${(round * 7) % queries}`, `New name ${round}`]
  for (const { author } of books) if (author.id === id) author.name = name
  return { type: 'user', id, name }
})

process.stdout.write(JSON.stringify({ load, book, user }), () => process.exit())
