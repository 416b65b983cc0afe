import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

/** Chart.js as one script, with its licence notice. The package's `exports` do not name this build. */
export function chartLibrary(): string {
  const folder = dirname(createRequire(import.meta.url).resolve('chart.js'));
  return readFileSync(join(folder, 'chart.umd.min.js'), 'utf8').replace(/\/\/# sourceMappingURL=.*/, '');
}

/** Draws each chart when it is first shown, and lets each menu show one of the panels that follow it. */
export const PAGE_SCRIPT = `
const specs = JSON.parse(document.getElementById('charts').textContent);
Chart.defaults.animation = false;
Chart.defaults.maintainAspectRatio = false;
Chart.defaults.locale = 'en';
Chart.defaults.color = '#4a5561';
Chart.defaults.font.family = getComputedStyle(document.body).fontFamily;
Chart.defaults.plugins.legend.position = 'bottom';
Object.assign(Chart.defaults.plugins.legend.labels, { usePointStyle: true, boxHeight: 7 });

function show() {
  for (const menu of document.querySelectorAll('select')) {
    const panels = menu.closest('.switch').querySelectorAll(':scope > .panel');
    panels.forEach((panel, index) => (panel.hidden = index !== menu.selectedIndex));
  }
  for (const canvas of document.querySelectorAll('canvas')) {
    if (!canvas.closest('[hidden]') && !Chart.getChart(canvas)) new Chart(canvas, specs[canvas.dataset.chart]);
  }
}
addEventListener('change', show);
addEventListener('pageshow', show);
show();
`;

export const PAGE_STYLE = `
:root { --ink: #1b232c; --soft: #55606c; --rule: #dfe4ea; --blue: #0072b2; }
* { box-sizing: border-box; }
body { margin: 0; background: #f4f6f8; color: var(--ink); font: 16px/1.5 system-ui, sans-serif; }
main { max-width: 60rem; margin: 0 auto; padding: 1.5rem clamp(0.6rem, 3vw, 1.5rem) 2rem; }
section { margin-top: 1rem; padding: clamp(0.9rem, 3vw, 1.5rem); background: #fff; border: 1px solid var(--rule); border-radius: 10px; }
h1 { margin: 0.3rem 0 0.5rem; font-size: clamp(1.2rem, 4vw, 1.55rem); line-height: 1.25; }
h2 { margin: 0; font-size: 1.2rem; }
h3 { margin: 1.75rem 0 0; font-size: 1.02rem; }
p { margin: 0.3rem 0 0.75rem; }
section > :last-child { margin-bottom: 0; }
header p, footer, .note, dd { color: var(--soft); }
header p { margin: 0; overflow-wrap: anywhere; }
header b { color: var(--blue); }
.note, footer, dl, li { font-size: 0.92rem; }
footer { margin-top: 1rem; text-align: center; }
ul { margin: 0.6rem 0 0; padding-left: 1.2rem; }
.warnings { margin-bottom: 0.75rem; padding: 0.6rem 0.8rem 0.6rem 1.9rem; background: #fff7e6; border-radius: 6px; }
.cards { display: grid; grid-template-columns: repeat(auto-fit, minmax(15rem, 1fr)); gap: 0.75rem; margin: 0.75rem 0; }
.card { padding: 0.7rem 0.9rem; border: 1px solid var(--rule); border-top: 3px solid var(--tone); border-radius: 6px; font-size: 0.92rem; }
.card h3 { margin: 0; font-size: 0.92rem; }
.card p { margin: 0.3rem 0 0; }
.card strong { color: var(--tone); font-size: 1.7rem; line-height: 1.2; margin-right: 0.3rem; }
.gain { --tone: #08754f; }
.loss { --tone: #b3261e; }
.unclear, .same { --tone: #66717d; }
.chart { position: relative; height: 21rem; }
.chart.tall { height: 30rem; }
.bar { display: flex; flex-wrap: wrap; gap: 0.4rem 1rem; align-items: baseline; justify-content: space-between; }
label { min-width: 0; max-width: 100%; color: var(--soft); }
select { max-width: 100%; padding: 0.3rem 0.5rem; font: inherit; color: var(--ink); background: #fff; border: 1px solid #aab3bd; border-radius: 6px; }
.scroll { margin-top: 0.6rem; overflow-x: auto; }
table { width: 100%; border-collapse: collapse; font-size: 0.92rem; font-variant-numeric: tabular-nums; }
th, td { padding: 0.35rem 0.5rem; border-bottom: 1px solid var(--rule); text-align: right; white-space: nowrap; }
thead th { color: var(--soft); font-weight: 600; white-space: normal; vertical-align: bottom; }
th:first-child { position: sticky; left: 0; background: #fff; text-align: left; }
tbody th { font-weight: 400; }
.names tbody th { min-width: 6rem; white-space: normal; overflow-wrap: anywhere; }
tr.bidsieve > * { background: #eaf4fb; font-weight: 600; }
summary { margin-top: 0.5rem; color: var(--blue); cursor: pointer; }
dl { display: grid; grid-template-columns: max-content 1fr; gap: 0.3rem 1rem; margin: 0.6rem 0 0; }
dt { font-weight: 600; }
dd { margin: 0; }
@media (max-width: 32rem) { dl { display: block; } dd { margin-bottom: 0.5rem; } }
@media print { body { background: none; } .chart, .card { break-inside: avoid; } canvas { max-width: 100%; object-fit: contain; } }
`;
