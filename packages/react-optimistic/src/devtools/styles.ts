// No rem, and every custom property is set here: those are the ways in that a shadow root leaves open.
export const STYLES = `
:host { all: initial !important; display: contents !important; }
* { box-sizing: border-box; margin: 0; scrollbar-width: thin; }

.frame {
  all: initial;
  display: contents;
  direction: ltr;
  color-scheme: light dark;
  --surface: light-dark(#ffffff, #1c1b1a);
  --raised: light-dark(#f7f5f3, #252322);
  --line: light-dark(#e4e0dc, #393634);
  --text: light-dark(#211d1a, #eeebe8);
  --muted: light-dark(#69625b, #a8a19a);
  --brand: light-dark(#c2362f, #f0776c);
  --blue: light-dark(#2259c4, #8ab0f8);
  --tone: var(--muted);
  --mono: ui-monospace, SFMono-Regular, Menlo, Consolas, 'DejaVu Sans Mono', monospace;
  color: var(--text);
  font: 12.5px/1.45 system-ui, sans-serif;
  font-variant-numeric: tabular-nums;
}
.frame[data-theme='light'] { color-scheme: light; }
.frame[data-theme='dark'] { color-scheme: dark; }
.grey { --tone: var(--muted); }
.blue { --tone: var(--blue); }
.violet { --tone: light-dark(#7240bf, #c2a3f5); }
.amber { --tone: light-dark(#8a5200, #e8b154); }
.green { --tone: light-dark(#1a6d40, #62c58e); }
.red { --tone: light-dark(#b3261f, #f8877d); }

button, input { font: inherit; color: inherit; }
button { padding: 0; border: 0; background: none; cursor: pointer; }
:focus-visible { outline: 2px solid var(--blue); outline-offset: -2px; }
.muted, ::placeholder { color: var(--muted); }
.mono { font-family: var(--mono); font-size: 11.5px; }
.cut { min-width: 0; overflow: hidden; text-overflow: ellipsis; white-space: nowrap; }
.grow { flex: 1; min-width: 0; }
.line { display: flex; align-items: center; gap: 8px; }
.stack { display: grid; flex: 1; grid-template-columns: minmax(0, 1fr); }
.logo { flex: none; width: 16px; height: 16px; fill: var(--brand); }
.badge {
  flex: none; padding: 1px 7px; border-radius: 9px; color: var(--tone); white-space: nowrap;
  background: color-mix(in srgb, var(--tone) 13%, transparent); font: 600 11px/16px system-ui, sans-serif;
}
.light { flex: none; color: var(--muted); white-space: nowrap; }
.light::before { content: ''; display: inline-block; width: 7px; height: 7px; margin-right: 5px; border-radius: 50%; background: var(--tone); }
.button { flex: none; height: 26px; padding: 0 10px; border: 1px solid var(--line); border-radius: 6px; background: var(--surface); white-space: nowrap; }
.button:hover { border-color: var(--muted); }
.button.primary { border-color: var(--text); background: var(--text); color: var(--surface); }
.button.close { width: 26px; padding: 0; border-color: transparent; background: none; font-size: 17px; line-height: 1; }
.link { color: var(--blue); text-align: left; text-decoration: underline; text-underline-offset: 2px; overflow-wrap: anywhere; }
.link:focus-visible, .primary:focus-visible, input[type='checkbox']:focus-visible { outline-offset: 1px; }
.empty { display: grid; place-content: center; justify-items: center; gap: 8px; flex: 1; padding: 24px; color: var(--muted); text-align: center; }
.notice {
  padding: 6px 10px; border-left: 3px solid var(--tone); border-radius: 0 5px 5px 0; white-space: pre-wrap;
  background: color-mix(in srgb, var(--tone) 9%, transparent); overflow-wrap: anywhere;
}

.launcher, .panel { position: fixed; z-index: 2147483647; background: var(--surface); }
.launcher {
  display: flex; align-items: center; gap: 4px; height: 34px; padding: 0 8px;
  border: 1px solid var(--line); border-radius: 17px; box-shadow: 0 2px 10px #0003;
}
.launcher[data-corner^='top'] { top: 12px; }
.launcher[data-corner^='bottom'] { bottom: 12px; }
.launcher[data-corner$='left'] { left: 12px; }
.launcher[data-corner$='right'] { right: 12px; }
.panel {
  inset: auto 0 0; display: flex; flex-direction: column; max-height: 100%;
  border-top: 1px solid var(--line); box-shadow: 0 -4px 24px #0002; outline: none;
}
.resizer { position: absolute; inset: -4px 0 auto; height: 7px; cursor: ns-resize; touch-action: none; }
.resizer:hover { background: var(--line); }
.bar { display: flex; flex-wrap: wrap; align-items: center; gap: 0 14px; padding: 0 8px 0 12px; border-bottom: 1px solid var(--line); background: var(--raised); }
.brand { display: flex; align-items: center; gap: 5px; font-weight: 600; }
.tabs { display: flex; flex: 1; }
.tabs button { display: flex; align-items: center; gap: 6px; height: 38px; padding: 0 12px; color: var(--muted); font-weight: 500; }
.tabs button[aria-selected='true'] { color: var(--text); box-shadow: 0 -2px var(--brand) inset; }

.tab { display: flex; flex: 1; min-height: 0; }
.pane { display: flex; flex-direction: column; min-width: 0; min-height: 0; }
.pane + .pane { border-left: 1px solid var(--line); }
.collections { flex: 0 0 200px; background: var(--raised); }
.rows { flex: 4 1 0; }
.transactions { flex: 8 1 0; }
.tools, .foot { display: flex; flex: none; align-items: center; gap: 12px; padding: 6px 10px; white-space: nowrap; }
.tools { border-bottom: 1px solid var(--line); }
.tools label { display: flex; align-items: center; gap: 5px; }
.tools input[type='search'] { height: 26px; padding: 0 8px; border: 1px solid var(--line); border-radius: 6px; background: var(--surface); }
.foot { justify-content: space-between; padding-block: 3px; border-top: 1px solid var(--line); color: var(--muted); font-size: 11.5px; }

.list { flex: 1; min-height: 0; overflow: hidden auto; overflow-anchor: none; overscroll-behavior: contain; }
.list:focus-visible:has([aria-selected='true']) { outline: none; }
.list:focus-visible [aria-selected='true'] { outline: 2px solid var(--blue); outline-offset: -2px; }
.item { display: flex; align-items: center; gap: 10px; padding: 0 10px; cursor: default; }
.item:hover { background: color-mix(in srgb, var(--text) 5%, transparent); }
.item[aria-selected='true'] { background: color-mix(in srgb, var(--blue) 12%, transparent); }
.key { flex: none; min-width: 48px; max-width: 40%; font-weight: 600; }
.gone { text-decoration: line-through; }
.time { flex: none; font-size: 11.5px; white-space: nowrap; }
.length { width: 54px; text-align: right; }
.phase { display: flex; flex: 0 0 88px; }
.title { flex: 5 1 0; }
.attempts { flex: 0 0 70px; font-size: 11.5px; white-space: nowrap; }
.lane { position: relative; display: block; flex: none; height: 10px; margin-inline: 5px; }
.item .lane { flex: 4 1 0; }
.lane i { position: absolute; top: 1px; height: 8px; min-width: 2px; background: var(--tone); }
.lane .grey, .lane .amber { background: color-mix(in srgb, var(--tone) 45%, var(--surface)); }
.lane .end { top: 0; width: 10px; height: 10px; margin-left: -5px; border-radius: 50%; background: var(--tone); }

.detail { flex: 6 1 0; gap: 8px; padding: 10px 14px 14px; overflow: auto; overscroll-behavior: contain; }
.detail.empty { justify-content: center; }
.detail > * { flex: none; }
h2 { display: flex; align-items: center; gap: 8px; font-size: 13.5px; font-weight: 600; overflow-wrap: anywhere; }
h2 .mono { font-size: 13px; }
h3 { margin-top: 6px; color: var(--muted); font-size: 11px; font-weight: 600; letter-spacing: 0.04em; text-transform: uppercase; }
.answer { display: grid; gap: 4px; font-size: 13px; }
.controls { display: flex; gap: 6px; }
.controls:empty { display: none; }
.value { overflow-wrap: anywhere; }
.absent { font-style: italic; }
table { border-collapse: collapse; }
th, td { padding: 4px 8px; border-bottom: 1px solid var(--line); text-align: left; vertical-align: baseline; }
td { min-width: 110px; }
thead th { background: var(--raised); font-weight: 600; }
tbody th { width: 1%; color: var(--muted); font-weight: 400; }
.covered { color: var(--muted); }
.written { background: color-mix(in srgb, light-dark(#e9a100, #e8b154) 15%, transparent); }
.result { font-weight: 700; }
dl > div { display: flex; align-items: baseline; gap: 8px; padding-block: 1px; }
dt { flex: 0 0 112px; color: var(--muted); overflow-wrap: anywhere; }
ol { display: grid; grid-template-columns: minmax(0, 1fr); gap: 3px; padding: 0; }

@media (max-width: 860px) {
  .brand span, .attempts, .item .lane { display: none; }
  .bar { column-gap: 8px; padding-bottom: 4px; }
  .close { margin-left: auto; }
  .tab { display: grid; grid-template: minmax(0, 1fr) minmax(0, 1fr) / 130px minmax(0, 1fr); }
  .tab > :not(.collections, .rows) { grid-column: span 2; }
  .tools { gap: 6px; }
  .pane.detail { border-top: 1px solid var(--line); border-left: 0; }
}
@media (forced-colors: active) {
  .item[aria-selected='true'], .tabs button[aria-selected='true'] { outline: 1px solid; outline-offset: -1px; }
}
@media print { .frame { display: none; } }
`
