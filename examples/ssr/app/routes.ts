import { index, route, type RouteConfig } from '@react-router/dev/routes'

export default [index('guestbook.tsx'), route('api/notes', 'api.ts')] satisfies RouteConfig
