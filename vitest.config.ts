import { fileURLToPath } from 'node:url'
import { defaultClientConditions, defaultServerConditions } from 'vite'
import { defaultExclude, defineConfig } from 'vitest/config'
import { BaseSequencer, type TestSpecification } from 'vitest/node'
import { builtCore } from './scripts/built-core.js'

/** The condition under which each package's `exports` name its source, so that tests need no build. */
const SOURCE = 'sanguine-source'
const MINUTE_MS = 60_000

const tests = '*.test.{ts,tsx}'
const slowTests = ['**/*.browser.test.ts']
const installTests = ['test/*.install.test.ts']
const reactTests = [`packages/react-optimistic/{src,test}/**/${tests}`]
const exclude = [...defaultExclude, '**/dist/**']

const react18 = fileURLToPath(new URL('test/react-18/node_modules/', import.meta.url))

/** Vitest takes a file's size for its length. One of these, started late, would leave a core idle at the end. */
const LONGEST = /(tracker\.browser|tabs\.browser|simulator|install)\.test\.ts$/

class LongestFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]) {
    const rank = ({ project, moduleId }: TestSpecification) =>
      2 * project.config.sequence.groupOrder + (LONGEST.test(moduleId) ? 0 : 1)
    return (await super.sort(files)).sort((a, b) => rank(a) - rank(b))
  }
}

// `npm test` builds, and passes `--mode dist`. Without that, tests run on the source.
export default defineConfig(({ mode }) => ({
  plugins: mode === 'dist' ? [builtCore()] : [],
  resolve: { conditions: [SOURCE, ...defaultClientConditions] },
  ssr: { resolve: { conditions: [SOURCE, ...defaultServerConditions.filter((name) => name !== 'module')] } },
  test: {
    execArgv: ['--expose-gc'],
    allowOnly: false,
    // The default leaves one of two cores idle.
    maxWorkers: 2,
    sequence: { sequencer: LongestFirst },
    // Hooks set up and tidy. The default, 10 seconds, fails them on a busy machine.
    hookTimeout: MINUTE_MS,
    expect: { poll: { timeout: 10_000 } },
    // A project does not inherit the mode.
    projects: [
      {
        extends: true,
        mode,
        test: {
          name: 'unit',
          include: [`{packages,examples}/*/{src,test}/**/${tests}`, `test/**/${tests}`],
          exclude: [...exclude, ...slowTests, ...installTests, ...reactTests],
          testTimeout: MINUTE_MS / 2,
        },
      },
      {
        extends: true,
        mode,
        test: { name: 'react-19', include: reactTests, environment: 'jsdom', env: { REACT_MAJOR: '19' } },
      },
      {
        extends: true,
        mode,
        resolve: { alias: { react: `${react18}react`, 'react-dom': `${react18}react-dom` } },
        test: { name: 'react-18', include: reactTests, environment: 'jsdom', env: { REACT_MAJOR: '18' } },
      },
      {
        extends: true,
        mode,
        test: {
          name: 'types',
          include: [],
          typecheck: {
            enabled: true,
            only: true,
            // The types as apps on TypeScript 5 infer them. `npm run typecheck` does the same files with 7.
            checker: fileURLToPath(new URL('node_modules/typescript/bin/tsc', import.meta.url)),
            tsconfig: 'test/tsconfig.types.json',
            include: ['packages/*/{src,test}/**/*.test-d.ts'],
          },
        },
      },
      {
        extends: true,
        mode,
        test: {
          name: 'slow',
          include: slowTests,
          exclude,
          // These are heavy, so they run last, where they cannot starve tests with short timeouts.
          sequence: { groupOrder: 1 },
          testTimeout: 2 * MINUTE_MS,
          hookTimeout: 5 * MINUTE_MS,
        },
      },
      {
        extends: true,
        mode,
        test: {
          name: 'install',
          include: installTests,
          sequence: { groupOrder: 1 },
          // In CI they run at low priority, beside all other tests. So do the hooks that remove what they installed.
          testTimeout: 20 * MINUTE_MS,
          hookTimeout: 5 * MINUTE_MS,
        },
      },
    ],
  },
}))
