import { HTTPException } from 'hono/http-exception'
import type { Page, Post, Profile } from '../shared/model.js'
import { ME, NAMES, POSTS } from './seed.js'

const PAGE_SIZE = 8
const MINUTE_MS = 60_000

interface StoredPost {
  id: number
  authorId: keyof typeof NAMES
  text: string
  createdAt: Date
  othersLikes: number
  liked: boolean
}

/** The server's data, in memory. Everyone who connects is the same account. */
export class Feed {
  #names = { ...NAMES }
  #lastId = POSTS.length
  /** Newest first. */
  #posts = POSTS.map(([authorId, othersLikes, text], age): StoredPost => {
    const createdAt = new Date(Date.now() - (6 + 19 * age ** 2) * MINUTE_MS)
    return { id: POSTS.length - age, authorId, text, createdAt, othersLikes, liked: age % 7 === 3 }
  })

  profile(): Profile {
    return { id: ME, name: this.#names[ME], likedCount: this.#posts.filter(({ liked }) => liked).length }
  }

  rename(name: string): void {
    this.#names[ME] = name
  }

  page(before = Infinity): Page {
    const older = this.#posts.filter(({ id }) => id < before)
    const items = older.slice(0, PAGE_SIZE).map((post) => this.#present(post))
    return { items, next: older.length > PAGE_SIZE ? items.at(-1)!.id : null }
  }

  publish(text: string): Post {
    const post = { id: ++this.#lastId, text, createdAt: new Date(), othersLikes: 0, liked: false }
    this.#posts.unshift({ ...post, authorId: ME })
    return this.#present(this.#posts[0]!)
  }

  remove(id: number): void {
    const post = this.#find(id)
    if (post.authorId !== ME) throw new HTTPException(403, { message: 'Only its author can delete a post.' })
    this.#posts.splice(this.#posts.indexOf(post), 1)
  }

  setLiked(id: number, liked: boolean): Post {
    return this.#present(Object.assign(this.#find(id), { liked }))
  }

  #find(id: number): StoredPost {
    const post = this.#posts.find((each) => each.id === id)
    if (!post) throw new HTTPException(404, { message: 'That post no longer exists.' })
    return post
  }

  #present({ id, authorId, text, createdAt, othersLikes, liked }: StoredPost): Post {
    const author = { id: authorId, name: this.#names[authorId] }
    return { id, author, text, createdAt: createdAt.toISOString(), likes: othersLikes + Number(liked), liked }
  }
}
