import { POLICIES, type Replay } from '../types.js';
import { assumptions, warnings } from './caveats.js';
import { amountsOf, COLUMNS } from './figures.js';
import { comparisons, headline, scope } from './verdict.js';

const WIDTH = 100;
const GAP = '  ';

/** The replay as plain text of at most 100 columns. Of the log's names it quotes only features and signals. */
export function terminalReport(replay: Replay): string {
  const amount = amountsOf(replay);
  const compared = comparisons(replay);
  const tables = compared.map(({ capacity, results }) => [
    [`Capacity ${capacity}`, ...COLUMNS.map(({ title }) => title)],
    ...POLICIES.map((policy) => [GAP + policy, ...COLUMNS.map(({ cell }) => cell(results[policy], amount))]),
  ]);
  const widths = tables
    .flat()
    .reduce(
      (widest, row) => row.map((cell, column) => Math.max(cell.length, widest[column] ?? 0)),
      [] as number[],
    );
  const line = ([name, ...figures]: string[]): string =>
    [name.padEnd(widths[0]), ...figures.map((cell, column) => cell.padStart(widths[column + 1]))]
      .join(GAP)
      .trimEnd();

  const paragraphs = [
    [
      ...scope(replay).map((sentence) => wrap(sentence)),
      'Revenue and calls are per auction. "Saved" is the share of calls saved, against calling all.',
    ],
    ...compared.map(({ baseline, change, interval }, index) => [
      ...tables[index].map(line),
      wrap(`bidsieve against the best baseline, ${baseline}: ${change} (95% interval ${interval})`, GAP, GAP),
    ]),
    headline(compared).map((sentence) => wrap(sentence)),
    [...warnings(replay), ...assumptions(replay)].map((note) => wrap(note, '- ', GAP)),
  ];
  return paragraphs.map((lines) => lines.join('\n')).join('\n\n');
}

function wrap(text: string, firstIndent = '', indent = ''): string {
  const [first, ...rest] = text.split(' ');
  const lines = [firstIndent + first];
  for (const word of rest) {
    if (`${lines.at(-1)} ${word}`.length > WIDTH) lines.push(indent + word);
    else lines[lines.length - 1] += ` ${word}`;
  }
  return lines.join('\n');
}
