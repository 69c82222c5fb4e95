export const STYLE = `
:root {
  color-scheme: light dark;
  --page: #fff; --panel: #f5f6f8; --line: #d8dce2; --text: #1c2128; --quiet: #59636e;
  --good: #17702f; --bad: #c01c28; --warn: #855a00; --place: #0a5fc2;
  --good-fill: #c3e8cb; --bad-fill: #fbcfd1; --warn-fill: #f8e3a1;
}
@media (prefers-color-scheme: dark) {
  :root {
    --page: #12161c; --panel: #1b2129; --line: #343c47; --text: #e4e9ef; --quiet: #9aa5b1;
    --good: #5fd07a; --bad: #ff8a85; --warn: #e5b94a; --place: #79b8ff;
    --good-fill: #1c472a; --bad-fill: #69252a; --warn-fill: #574310;
  }
}
* { box-sizing: border-box; }
[hidden] { display: none !important; }
:focus-visible { outline: 2px solid var(--place); outline-offset: 1px; }
body {
  max-width: 72rem; margin: 0 auto; padding: 1.5rem 1rem 3rem;
  background: var(--page); color: var(--text); font: 15px/1.45 system-ui, sans-serif;
}
header { padding: .75rem 1rem; border-left: 6px solid; border-radius: 6px; background: var(--panel); }
h1 { margin: 0; font-size: 1.5rem; }
h2 { margin: 1.5rem 0 .5rem; font-size: 1rem; }
nav { display: flex; flex-wrap: wrap; gap: 0 1rem; }
nav a { color: var(--place); }
.remark a { color: inherit; }
.fold > summary { width: fit-content; color: var(--place); }
p { margin: .25rem 0; overflow-wrap: anywhere; }
.good { color: var(--good); }
.bad { color: var(--bad); }
.warn { color: var(--warn); }
.quiet { color: var(--quiet); }
.place { color: var(--place); }
.strong, .tally { font-weight: 600; }

#timeline {
  display: grid; grid-template-columns: max-content 1fr; gap: 3px .75rem; align-items: center;
  max-height: 15rem; padding: 3px; overflow-y: auto; font-size: .8rem;
}
.lane { position: relative; height: 1.5rem; background: var(--panel); }
.bar {
  position: absolute; height: 100%; min-width: 2px; padding: 0; border: 0; border-left: 1px solid var(--page);
  overflow: hidden; background: var(--good-fill); color: var(--text); font: inherit; cursor: pointer;
  text-align: left; text-indent: .3rem; text-overflow: ellipsis; white-space: nowrap;
}
.bar.bad { background: var(--bad-fill); box-shadow: inset 0 -3px var(--bad); z-index: 1; }
.bar.warn { background: var(--warn-fill); }
.bar:focus-visible, .bar:hover { outline: 2px solid var(--place); z-index: 2; }
.axis { display: flex; justify-content: space-between; }
section > p { font-size: .85rem; }
#pointed { min-height: 1.45em; color: var(--text); }

#coverage { --tone: var(--bad); }
#coverage h3 { margin: .75rem 0 .25rem; font-size: .9rem; }
#coverage table { margin-bottom: .5rem; border-collapse: collapse; font-size: .85rem; }
#coverage :is(th, td) { padding: .2rem 1.25rem .2rem 0; border-bottom: 1px solid var(--line); text-align: left; }
#coverage td:nth-child(2), #coverage summary { overflow-wrap: anywhere; }
#coverage .good td + td { color: var(--text); }

#trend { display: flex; align-items: flex-end; gap: 2px; height: 4rem; padding: 3px; background: var(--panel); }
#trend > * {
  flex: 0 1 1.5rem; min-width: 0; min-height: 1.1rem; overflow: hidden; border-top: 3px solid;
  background: var(--good-fill); font-size: .65rem; text-align: center; text-decoration: none;
}
#trend .bad { background: var(--bad-fill); }
#trend .warn { background: var(--warn-fill); }
#history summary { font-weight: 600; }
#history ul { margin: .25rem 0 .5rem; font-size: .85rem; overflow-wrap: anywhere; }
#history li { border: 0; }
.strip { display: flex; float: right; align-items: flex-end; gap: 1px; height: .9rem; margin: .2rem 0 0 .75rem; }
.strip i { width: 4px; height: 45%; background: var(--good); }
.strip .f { height: 100%; background: var(--bad); }
.strip .k { height: 75%; background: var(--warn); }
.strip .s { height: 20%; background: var(--quiet); }

#controls { display: flex; flex-wrap: wrap; gap: .5rem; align-items: center; margin-bottom: .75rem; }
fieldset { display: flex; flex-wrap: wrap; gap: .35rem; margin: 0; padding: 0; border: 0; }
#search, #more, label {
  padding: .3rem .6rem; border: 1px solid var(--line); border-radius: 6px;
  background: var(--page); color: inherit; font: inherit;
}
#search { flex: 1 1 12rem; }
label, #more, summary { cursor: pointer; }
label:has(:checked) { border-color: var(--place); background: var(--panel); }
label input { margin: 0 .3rem 0 0; accent-color: var(--place); }

#list { margin: 0 0 .75rem; padding: 0; list-style: none; }
li { border-top: 1px solid var(--line); --tone: var(--quiet); }
li.passed { --tone: var(--good); }
li.flaky, li.warned { --tone: var(--warn); }
li.failed, li.error { --tone: var(--bad); }
.head { display: grid; grid-template-columns: 1rem 4.25rem 1fr auto; align-items: baseline; padding: .35rem 0; }
.head::before { content: ""; color: var(--quiet); }
summary.head::before { content: "▸" / ""; }
[open] > summary.head::before { content: "▾" / ""; }
summary:hover { background: var(--panel); }
.status { color: var(--tone); font-size: .72rem; font-weight: 700; text-transform: uppercase; }
.title { overflow-wrap: anywhere; }
.title > * { unicode-bidi: isolate; }
.name { margin-right: .4rem; white-space: pre-wrap; }
.failed .name, .error .name { font-weight: 600; }
.title .quiet, .remark, .duration { font-size: .85rem; }
.remark { margin-left: .4rem; color: var(--tone); }
.duration { padding-left: .75rem; color: var(--quiet); font-variant-numeric: tabular-nums; }
pre {
  margin: 0 0 .75rem 1rem; padding: .75rem; border-left: 3px solid var(--tone); border-radius: 4px;
  background: var(--panel); font: 13px/1.45 ui-monospace, Menlo, Consolas, "DejaVu Sans Mono", monospace;
  white-space: pre-wrap; overflow-wrap: anywhere;
}
@media (max-width: 30rem) {
  body { padding: .5rem .5rem 2rem; }
  h2 { margin-top: .75rem; }
  pre { margin-left: 0; padding: .5rem; font-size: 12px; }
}
`;
