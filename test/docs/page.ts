import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import Slugger from 'github-slugger'
import { marked } from 'marked'
import { exec, root } from '../scratch.js'

/** A fenced block, or the code in a `<!-- setup -->` comment. */
export interface Block {
  language: string
  code: string
  isHidden: boolean
  /** Where its code starts on the page. */
  line: number
}

export interface Page {
  path: string
  blocks: Block[]
  links: string[]
  anchors: string[]
}

/** Every Markdown file of the working tree that git does not ignore. */
export async function findPages(): Promise<string[]> {
  const list = async (...flags: string[]) =>
    (await exec(root, 'git', 'ls-files', ...flags, '--', '*.md')).split('\n').filter(Boolean)
  const deleted = await list('--deleted')
  return (await list('--cached', '--others', '--exclude-standard')).filter((path) => !deleted.includes(path))
}

export function readPage(path: string): Page {
  return parsePage(path, readFileSync(join(root, path), 'utf8'))
}

export function parsePage(path: string, markdown: string): Page {
  const text = markdown.replaceAll('\r\n', '\n')
  const page: Page = { path, blocks: [], links: [], anchors: [] }
  const slugger = new Slugger()
  let offset = 0
  const addBlock = (raw: string, block: Omit<Block, 'line'>) => {
    const opening = raw.trimStart().split('\n', 1)[0]!
    offset = text.indexOf(`${opening}\n`, offset) + 1
    page.blocks.push({ ...block, line: text.slice(0, offset).split('\n').length + 1 })
  }
  marked.walkTokens(marked.lexer(text), (token) => {
    if (token.type === 'link' || token.type === 'image') page.links.push(token.href)
    if (token.type === 'heading') page.anchors.push(slugger.slug(token.text))
    if (token.type === 'code')
      addBlock(token.raw, { language: token.lang ?? '', code: token.text, isHidden: false })
    if (token.type === 'html') {
      const code = /^\s*<!-- setup\n(.*?)-->/s.exec(token.raw)?.[1]
      if (code) addBlock(token.raw, { language: 'tsx', code, isHidden: true })
    }
  })
  return page
}
