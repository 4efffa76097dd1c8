import {
  createClient,
  dehydrate,
  hydrate,
  preloadCollection,
  query,
  useClient,
  useRow,
  useSuspenseLiveQuery,
  useSyncStatus,
  type DehydratedState,
} from '@sanguine/react-optimistic'
import { Suspense, useState, type ReactElement } from 'react'
import { useLoaderData } from 'react-router'
import { changesSince } from './book.server.js'
import { MAX_NOTE_LENGTH, type Note } from './model.js'
import { notes, poll } from './notes.js'

export async function loader(): Promise<DehydratedState> {
  const client = createClient()
  try {
    // The server reads its book directly, not over HTTP.
    await preloadCollection({ ...notes, sync: poll(changesSince) }, client)
    return dehydrate(client)
  } finally {
    await client.dispose()
  }
}

export default function Guestbook(): ReactElement {
  hydrate(useClient(), useLoaderData<typeof loader>())
  return (
    <main>
      <header>
        <h1>Guestbook</h1>
        <Status />
      </header>
      <NoteForm />
      <Suspense fallback={<p>Loading…</p>}>
        <NoteList />
      </Suspense>
    </main>
  )
}

function Status(): ReactElement {
  const { pending, failed } = useSyncStatus()
  return <p role="status">{pending ? `${pending} to save` : failed ? `${failed} refused` : 'All saved'}</p>
}

function NoteForm(): ReactElement {
  const { insert } = useClient().collection(notes)
  const [text, setText] = useState('')
  return (
    <form
      onSubmit={(event) => {
        event.preventDefault()
        insert({ id: crypto.randomUUID(), text, at: new Date() })
        setText('')
      }}
    >
      <input
        aria-label="Your note"
        placeholder="Leave a note"
        maxLength={MAX_NOTE_LENGTH}
        value={text}
        onChange={(event) => setText(event.target.value)}
      />
      <button disabled={!text.trim()}>Sign</button>
    </form>
  )
}

function NoteList(): ReactElement {
  const collection = useClient().collection(notes)
  const { data } = useSuspenseLiveQuery(() => query(collection).orderBy('at', 'desc').limit(50), [collection])
  return (
    <ul>
      {data.map((note) => (
        <NoteItem key={note.id} note={note} />
      ))}
    </ul>
  )
}

function NoteItem({ note }: { note: Note }): ReactElement {
  const { status } = useRow(notes, note.id)
  return (
    <li>
      <p>{note.text}</p>
      {/* The server and the browser must write a date alike, whatever their locale and time zone. */}
      <time dateTime={note.at.toISOString()}>{note.at.toUTCString()}</time>
      {status === 'pending' && <em>Not saved yet</em>}
    </li>
  )
}
