import { version } from 'react'
import { version as domVersion } from 'react-dom'
import { expect, test } from 'vitest'

test('R1: the suite runs on the React that its project names', () => {
  expect(version.split('.')[0]).toBe(process.env.REACT_MAJOR)
  expect(domVersion.split('.')[0]).toBe(process.env.REACT_MAJOR)
})
