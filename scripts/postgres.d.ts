/** The folder of Postgres's server programs. Throws, and says how to get them, if there is none. */
export function findPostgres(): string
