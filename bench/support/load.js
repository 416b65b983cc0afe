// Servers on loopback, and load that stops by itself.
import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import autocannon from 'autocannon';
import { CLI, serve } from '../../test/support/processes.js';

const JSON_TYPE = { 'content-type': 'application/json' };
export const BARE = fileURLToPath(new URL('bare-server.js', import.meta.url));

/** Stands in for a test, so that the tests' helpers can clean up after a benchmark. */
export function cleaner() {
  const steps = [];
  const finish = async () => {
    for (const step of steps.reverse()) await step();
  };
  return { teardown: (step) => steps.push(step), finish };
}

export async function startServer(t, args, script = CLI) {
  const command = [process.execPath, '--import', new URL('cpu-probe.js', import.meta.url).href, script];
  const server = await serve(t, args, { command, stdio: ['pipe', 'pipe', 'pipe', 'ipc'] });
  const cpuMicroseconds = async () => {
    server.child.send('cpu');
    return (await once(server.child, 'message'))[0];
  };
  return { ...server, cpuMicroseconds };
}

/** Sends the `{ path, body }`s in turn. Resolves to the number answered, and each round trip in microseconds. */
export async function cannon(url, requests, { connections = 1, seconds, amount }) {
  const times = [];
  const all = requests.map(({ path, body }) => ({ method: 'POST', path, headers: JSON_TYPE, body }));
  // Each connection has its own share, or they would all ask about one segment at the same moment.
  let connection = 0;
  const shareOf = (place) =>
    all.filter((_, i) => i % connections === place).map((request) => ({ ...request }));
  const run = autocannon({
    url,
    connections,
    setupClient: (client) => client.setRequests(shareOf(connection++)),
    ...(amount ? { amount } : { duration: seconds, sampleInt: 250 }),
  });
  // Autocannon's own histogram counts whole milliseconds.
  run.on('response', (_client, _status, _bytes, ms) => times.push(1_000 * ms));
  const { non2xx, errors } = await run;
  if (non2xx + errors > 0) throw new Error(`${non2xx + errors} requests to ${url} failed`);
  return { count: times.length, times };
}

/** The same load from wrk, which a server cannot outrun. It gives no round trips. */
export async function wrk(url, requests, { connections, seconds, folder }) {
  const script = join(folder, 'requests.lua');
  const adds = requests.map(({ path, body }) => `  add("${path}", [==[${body}]==])`);
  const lua = [
    'local all, at = {}, 0',
    'local function add(path, body) all[#all + 1] = wrk.format("POST", path, { ["Content-Type"] = "application/json" }, body) end',
    'function init()',
    ...adds,
    'end',
    'function request() at = at % #all + 1 return all[at] end',
  ];
  writeFileSync(script, lua.join('\n'));
  const { stdout } = await promisify(execFile)('wrk', [
    '-t1',
    `-c${connections}`,
    `-d${seconds}s`,
    '-s',
    script,
    url,
  ]);
  if (/Non-2xx|Socket errors/.test(stdout)) throw new Error(`Requests to ${url} failed:\n${stdout}`);
  return { count: Number(/(\d+) requests in/.exec(stdout)[1]) };
}
