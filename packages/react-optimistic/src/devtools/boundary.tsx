import { Component, type ReactNode } from 'react'
import { describeError } from './format.js'

/** A value that cannot be read, such as a revoked proxy, must not take the app down with the panel. */
export class Boundary extends Component<{ children: ReactNode }, { failure?: { error: unknown } }> {
  static getDerivedStateFromError(error: unknown): { failure: { error: unknown } } {
    return { failure: { error } }
  }

  override render(): ReactNode {
    const failure = this.state?.failure
    if (!failure) return this.props.children
    return (
      <div className="empty" role="alert">
        <p>This could not be shown. {describeError(failure.error)}</p>
        <button className="button" onClick={() => this.setState({ failure: undefined })}>
          Try again
        </button>
      </div>
    )
  }
}
