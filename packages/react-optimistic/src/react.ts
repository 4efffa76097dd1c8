'use client'

import * as React from 'react'

// Under the `react-server` condition React lacks most of these, and an import by name would fail to link.
export const {
  createContext,
  createElement,
  useCallback,
  useContext,
  useEffect,
  useInsertionEffect,
  useMemo,
  useSyncExternalStore,
} = React
