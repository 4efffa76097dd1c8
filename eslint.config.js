import { readdirSync } from 'node:fs'
import js from '@eslint/js'
import reactHooks from 'eslint-plugin-react-hooks'
import { defineConfig, globalIgnores } from 'eslint/config'
import ts from 'typescript-eslint'

const tests = ['**/test/**', '**/*.test.*', '**/*.test-d.*']

/** The core's folders, top down. Each may import from its own level and those below. */
const LAYERS = [
  ['testing'],
  ['inspect'],
  ['hydration'],
  ['query'],
  ['client'],
  ['collection', 'transactions'],
  ['storage', 'drafts'],
]
const CORE = 'packages/optimistic/src'

for (const entry of readdirSync(new URL(CORE, import.meta.url), { withFileTypes: true })) {
  if (entry.isDirectory() && !LAYERS.flat().includes(entry.name))
    throw new Error(`Give ${CORE}/${entry.name} a place in LAYERS, in eslint.config.js.`)
}

/**
 * Forbids `files` to import code from the folders `above`, or from the entry. Types may come from anywhere:
 * the public interfaces name one another, and a type import makes no dependency at run time.
 * @param {string[]} files
 * @param {string[]} above
 * @returns {import('eslint').Linter.Config}
 */
function layer(files, above) {
  const pattern = {
    group: [...above.map((folder) => `**/${folder}/*`), '**/index.js'],
    allowTypeImports: true,
    message: `Imports run one way: ${LAYERS.map((level) => level.join(', ')).join(' -> ')} -> the files in src.`,
  }
  return {
    files,
    ignores: [...tests, `${CORE}/index.ts`],
    rules: { '@typescript-eslint/no-restricted-imports': ['error', { patterns: [pattern] }] },
  }
}

export default defineConfig(
  globalIgnores(['**/dist', '**/.react-router', '.scratch']),
  js.configs.recommended,
  ts.configs.recommended,
  {
    linterOptions: { reportUnusedDisableDirectives: 'error' },
    rules: {
      // tsc checks names, in JavaScript files too, and knows each environment's globals.
      'no-undef': 'off',
      eqeqeq: ['error', 'always', { null: 'ignore' }],
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_', ignoreRestSiblings: true }],
    },
  },
  {
    files: ['packages/react-optimistic/**', 'examples/**'],
    plugins: { 'react-hooks': { rules: reactHooks.rules } },
    rules: { 'react-hooks/rules-of-hooks': 'error', 'react-hooks/exhaustive-deps': 'error' },
  },
  {
    files: ['packages/*/src/**/*.{ts,tsx}'],
    ignores: tests,
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: {
      '@typescript-eslint/await-thenable': 'error',
      '@typescript-eslint/explicit-module-boundary-types': 'error',
      '@typescript-eslint/no-floating-promises': 'error',
      // `import { type A }` is still an import at run time.
      '@typescript-eslint/no-import-type-side-effects': 'error',
      '@typescript-eslint/no-misused-promises': 'error',
      '@typescript-eslint/switch-exhaustiveness-check': [
        'error',
        { considerDefaultExhaustiveForUnions: true },
      ],
      'no-restricted-syntax': [
        'error',
        { selector: 'ExportAllDeclaration', message: 'List the exports by name.' },
      ],
    },
  },
  LAYERS.map((level, depth) =>
    layer(
      level.map((folder) => `${CORE}/${folder}/**`),
      LAYERS.slice(0, depth).flat(),
    ),
  ),
  layer([`${CORE}/*.ts`], LAYERS.flat()),
  {
    files: tests,
    rules: { '@typescript-eslint/no-explicit-any': 'off', 'react-hooks/rules-of-hooks': 'off' },
  },
)
