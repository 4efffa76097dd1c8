export const MAX_POST_LENGTH = 280
export const MAX_NAME_LENGTH = 40
export const MAX_LATENCY_MS = 3000

export interface Post {
  id: number
  author: { id: string; name: string }
  text: string
  /** ISO 8601. */
  createdAt: string
  likes: number
  /** Whether the signed-in account is among the likes. */
  liked: boolean
}

export interface Page {
  items: Post[]
  /** The `before` of the next page. */
  next: number | null
}

/** The signed-in account. */
export interface Profile {
  id: string
  name: string
  likedCount: number
}
