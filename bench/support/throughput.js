// Servers loaded in alternating turns, so that a change in the machine's speed touches them all alike.
import { cannon, wrk } from './load.js';
import { median, rounded } from './report.js';

export const CONNECTIONS = 16;

/** Gives a function that loads the server for one turn. Each turn goes on with the request after the last one's. */
export function loadOn(t, server, requests, { tool, seconds, connections = CONNECTIONS }) {
  const send =
    tool === 'wrk' ? wrk(t, server.url, requests) : (options) => cannon(server.url, requests, options);
  let from = 0;
  return async () => {
    const cpuBefore = await server.cpuMicroseconds();
    const run = await send({ connections, seconds, from });
    const cpu = (await server.cpuMicroseconds()) - cpuBefore;
    from = (from + run.count) % requests.length;
    return { ...run, rate: run.count / run.seconds, cpu: cpu / run.count, busy: cpu / (1e6 * run.seconds) };
  };
}

/** The runs of each load. One more turn comes first, to warm up. */
export async function inTurns(loads, turns) {
  const runs = loads.map(() => []);
  for (let turn = 0; turn <= turns; turn++) {
    for (const [i, load] of loads.entries()) runs[i].push(await load());
  }
  return runs.map((each) => each.slice(1));
}

/** A saturated load generator flatters the rate, so the lower of the shares by rate and by CPU counts. */
export function shareOf(bare, ours) {
  return Math.min(
    median(ours.map(({ rate }, turn) => rate / bare[turn].rate)),
    median(ours.map(({ cpu }, turn) => bare[turn].cpu / cpu)),
  );
}

/** Columns for a table, each as bare / ours. */
export function sideBySide(bare, ours) {
  const both = (field, format) =>
    [bare, ours].map((runs) => format(median(runs.map((run) => run[field])))).join(' / ');
  return {
    'requests a second': both('rate', rounded),
    'CPU µs a request': both('cpu', rounded),
    'server busy': both('busy', (share) => `${Math.round(100 * share)}%`),
    'share of bare': shareOf(bare, ours).toFixed(2),
  };
}
