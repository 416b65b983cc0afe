import { createHash } from 'node:crypto';
import { VERSION } from '../../version.js';
import {
  POLICIES,
  type Breakdown,
  type Contribution,
  type PolicyName,
  type Replay,
  type ReserveCurve,
} from '../types.js';
import { chartLibrary, PAGE_SCRIPT, PAGE_STYLE } from './assets.js';
import { assumptions, warnings } from './caveats.js';
import { capacityChart, contributionChart, largestPayers, reserveChart, type ChartSpec } from './charts.js';
import { amountsOf, COLUMNS, count, percent, type AmountWriter } from './figures.js';
import { html, Markup, scriptJson, shortName } from './markup.js';
import { comparisons, headline, scope, type Comparison, type Finding } from './verdict.js';

const MENU_NAME_LENGTH = 40;
const SHORT_CHART_BARS = 8;

const OUTCOMES: Record<Finding, string> = {
  gain: 'a gain',
  loss: 'a loss',
  unclear: 'could be chance',
  same: 'no difference',
};

const POLICY_MEANINGS: Record<PolicyName, string> = {
  bidsieve: 'The bidders and reserve that the service gives by default, without exploration.',
  fast: 'The service’s quicker method, which skips the local search.',
  all: 'Every bidder, whatever the capacity, with no reserve. A good reserve can earn more than this.',
  random: 'Baseline: bidders drawn afresh for each auction.',
  'top-bid-rate': 'Baseline: the bidders that bid most often.',
  'top-mean': 'Baseline: the bidders with the highest mean bid per auction, counting no bid as 0.',
  'top-mean-floor': 'Baseline: the same bidders, with the floor that was best in earlier auctions.',
  'top-context':
    'Baseline, reimplemented: a traffic shaper that ranks each bidder alone by its value in the request’s context, with a tuned floor.',
};

/** What the parts of a page share: how amounts are written, and the charts so far. */
interface Page {
  readonly amount: AmountWriter;
  readonly charts: ChartSpec[];
}

/** The replay as one page that needs no other file and no network. `source` names the log. */
export function htmlReport(replay: Replay, source: string): string {
  const page: Page = { amount: amountsOf(replay), charts: [] };
  const compared = comparisons(replay);
  const body = html`
    <header>
      <p><b>bidsieve replay</b> of <bdi>${source}</bdi></p>
      <h1>${headline(compared).join(' ')}</h1>
      <p>${scope(replay).join(' ')}</p>
    </header>
    ${verdictSection(compared, warnings(replay))}
    <section>
      <h2>Revenue against capacity</h2>
      <p class="note">What each policy earned per replayed auction, in the unit of the log’s prices.</p>
      ${chart(page, capacityChart(compared.map(({ results }) => results)), 'Revenue of each policy against capacity')}
    </section>
    <section class="switch">
      <div class="bar">
        <h2>One capacity in detail</h2>
        ${menu(
          'Capacity',
          compared.map(({ capacity }) => String(capacity)),
        )}
      </div>
      ${panels(compared.map((each, index) => capacityDetail(page, each, replay.breakdowns[index])))}
    </section>
    <section>
      <h2>What this replay assumes</h2>
      ${list(assumptions(replay), 'assumptions')}
      <h3>The policies</h3>
      <dl>
        ${POLICIES.map(
          (policy) =>
            html`<dt>${policy}</dt>
              <dd>${POLICY_MEANINGS[policy]}</dd>`,
        )}
      </dl>
    </section>
    <footer>
      Made by bidsieve ${VERSION}. Every policy learned from
      ${replay.rolling ? 'earlier auctions' : 'the training part'} alone.
    </footer>
  `;
  return wholePage(html`bidsieve replay of ${source}`, body, page.charts);
}

function wholePage(title: Markup, body: Markup, charts: readonly ChartSpec[]): string {
  const scripts = [chartLibrary(), PAGE_SCRIPT];
  const hashes = scripts.map((script) => `'sha256-${createHash('sha256').update(script).digest('base64')}'`);
  const policy = `default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src ${hashes.join(' ')}`;
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<title>${title.text}</title>
<link rel="icon" href="data:,">
<style>${PAGE_STYLE}</style>
</head>
<body>
<main>${body.text}</main>
<script type="application/json" id="charts">${scriptJson(charts)}</script>
${scripts.map((script) => `<script>${script}</script>`).join('\n')}
</body>
</html>
`;
}

function verdictSection(compared: readonly Comparison[], doubts: readonly string[]): Markup {
  const cards = compared.map(({ capacity, outcome, change, interval, baseline, results: { bidsieve } }) => {
    const kept =
      bidsieve.shareOfAll === null
        ? ''
        : `${percent(bidsieve.shareOfAll)} of the revenue of calling everyone, with`;
    return html`<div class="card ${outcome}">
      <h3>Capacity ${capacity}</h3>
      <p><strong>${change}</strong> ${OUTCOMES[outcome]}</p>
      <p class="note">Against ${baseline}<br />95% interval: ${interval}</p>
      <p>${kept} ${percent(bidsieve.callsSaved)} fewer calls.</p>
    </div>`;
  });
  return html`<section>
    <h2>Revenue against the best baseline</h2>
    <div class="cards">${cards}</div>
    ${doubts.length > 0 && list(doubts, 'warnings')}
    <p class="note">
      A baseline is a simpler policy under the same capacity; the best of five is shown. Replay takes bids as
      given, so confirm a gain on live traffic.
    </p>
  </section>`;
}

function capacityDetail(page: Page, { results }: Comparison, { contributions, curves }: Breakdown): Markup {
  const { amount } = page;
  const policies = POLICIES.map((policy) =>
    row(
      policy,
      COLUMNS.map(({ cell }) => cell(results[policy], amount)),
      policy,
    ),
  );
  const curveName = ({ segment, auctions }: ReserveCurve): string =>
    `${segment === undefined ? 'All traffic' : shortName(segment, MENU_NAME_LENGTH)} (${count(auctions, 'auction')})`;

  return html`
    ${table(['Policy', ...COLUMNS.map(({ title }) => title)], policies)}
    <p class="note">
      Per auction. “Saved” is the share of calls saved against calling all, and “Fill” the share of auctions
      sold.
    </p>
    <div class="switch">
      <div class="bar">
        <h3>Revenue against reserve</h3>
        ${curves.length > 1 && menu('Segment', curves.map(curveName))}
      </div>
      <p class="note">
        What one reserve for all these auctions would have earned, in hindsight. The dot is the mean of the
        reserves that bidsieve set beforehand, and what they earned. It can lie above the line where they
        differ by segment.
      </p>
      ${panels(curves.map((curve) => chart(page, reserveChart(curve), 'Revenue against reserve')))}
    </div>
    ${bidderDetail(page, contributions)}
  `;
}

function bidderDetail(page: Page, contributions: readonly Contribution[]): Markup {
  const { amount } = page;
  const [bars, rest] = largestPayers(contributions);
  const restPaid = (policy: 'bidsieve' | 'all'): string =>
    amount(rest.reduce((sum, { revenue }) => sum + revenue[policy], 0));
  const restNote = `Not drawn: ${count(rest.length, 'more bidder')}, who paid ${restPaid('bidsieve')} under bidsieve and ${restPaid('all')} calling all.`;
  const rows = contributions.map(({ bidder, callShare, revenue }) =>
    row(bidder, [percent(callShare), amount(revenue.bidsieve), amount(revenue.all)]),
  );
  return html`
    <h3>Each bidder’s contribution</h3>
    <p class="note">
      What it paid as the winner, per replayed auction. A bidder can also raise what others pay.
    </p>
    ${chart(page, contributionChart(bars), 'What each bidder paid', bars.length > SHORT_CHART_BARS ? 'tall' : '')}
    ${rest.length > 0 && html`<p class="note">${restNote}</p>`}
    <details class="names">
      <summary>Table of ${count(contributions.length, 'bidder')}</summary>
      ${table(['Bidder', 'Called by bidsieve', 'Paid under bidsieve', 'Paid calling all'], rows)}
    </details>
  `;
}

function chart({ charts }: Page, spec: ChartSpec, description: string, size = ''): Markup {
  const index = charts.push(spec) - 1;
  return html`<div class="chart ${size}">
    <canvas data-chart="${index}" role="img" aria-label="${description}"></canvas>
  </div>`;
}

function menu(label: string, options: readonly string[]): Markup {
  return html`<label
    >${label}
    <select>
      ${options.map((option) => html`<option>${option}</option>`)}
    </select></label
  >`;
}

function panels(contents: readonly Markup[]): Markup[] {
  return contents.map((content, index) => html`<div class="panel" ${index > 0 && 'hidden'}>${content}</div>`);
}

function list(items: readonly string[], kind: string): Markup {
  return html`<ul class="${kind}">
    ${items.map((item) => html`<li>${item}</li>`)}
  </ul>`;
}

function row(name: string, cells: readonly string[], kind = ''): Markup {
  return html`<tr class="${kind}">
    <th scope="row"><bdi>${name}</bdi></th>
    ${cells.map((cell) => html`<td>${cell}</td>`)}
  </tr>`;
}

function table(titles: readonly string[], rows: readonly Markup[]): Markup {
  return html`<div class="scroll" tabindex="0">
    <table>
      <thead>
        <tr>
          ${titles.map((title) => html`<th scope="col">${title}</th>`)}
        </tr>
      </thead>
      <tbody>
        ${rows}
      </tbody>
    </table>
  </div>`;
}
