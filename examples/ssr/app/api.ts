import type { ActionFunctionArgs, LoaderFunctionArgs } from 'react-router'
import { add, changesSince } from './book.server.js'
import { noteSchema } from './model.js'

const refuse = (status: number, error: string): Response => Response.json({ error }, { status })

export function loader({ request }: LoaderFunctionArgs): Response {
  return Response.json(changesSince(new URL(request.url).searchParams.get('cursor') ?? undefined))
}

export async function action({ request }: ActionFunctionArgs): Promise<Response> {
  // Another site's form can send a POST, but no PUT.
  if (request.method !== 'PUT') return refuse(405, 'Send a note with PUT.')
  const note = noteSchema.safeParse(await request.json().catch(() => undefined))
  if (!note.success) return refuse(400, note.error.issues[0]!.message)
  return add(note.data) ? new Response(null, { status: 204 }) : refuse(409, 'The guestbook is full.')
}
