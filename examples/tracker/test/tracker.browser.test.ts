// One test file, so that the suites share one build, one server and one Chromium.
import './browser/writing.js'
import './browser/syncing.js'
import './browser/querying.js'
import './browser/using.js'
import './browser/pointing.js'
