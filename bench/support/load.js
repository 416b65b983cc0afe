// Servers on loopback, and load that stops by itself.
import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import autocannon from 'autocannon';
import { CLI, serve, tempFolder } from '../../test/support/processes.js';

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

/**
 * Sends the `{ path, body }`s in turn, from the one at `from`. Resolves to the number answered, the seconds that
 * took, and each round trip in microseconds.
 */
export async function cannon(url, requests, { connections = 1, seconds, amount, from = 0 }) {
  const times = [];
  const inOrder = [...requests.slice(from), ...requests.slice(0, from)];
  const all = inOrder.map(({ path, body }) => ({ method: 'POST', path, headers: JSON_TYPE, body }));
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
  let start, end;
  run.on('response', (_client, _status, _bytes, ms) => {
    end = performance.now();
    start ??= end - ms;
    times.push(1_000 * ms);
  });
  const { non2xx, errors } = await run;
  if (non2xx + errors > 0) throw new Error(`${non2xx + errors} requests to ${url} failed`);
  return { count: times.length, seconds: (end - start) / 1_000, times };
}

/** Prints wrk's own figures as JSON. Its clock starts after `init`, so reading the requests is not timed. */
const WRK_SCRIPT = String.raw`
local all, at = {}, 0
function init(args)
  for line in io.lines(args[1]) do
    local path, body = line:match("^(%S+) (.*)$")
    all[#all + 1] = wrk.format("POST", path, { ["Content-Type"] = "application/json" }, body)
  end
  at = tonumber(args[2])
end
function request() at = at % #all + 1 return all[at] end
function done(summary, latency)
  print(string.format('{"count":%d,"seconds":%f,"p99":%d}', summary.requests, summary.duration / 1e6, latency:percentile(99)))
end`;

/**
 * The same load from wrk, which a server cannot outrun. `run({ connections, seconds, from })` starts at the request
 * `from`. It gives no round trips but `p99`, in which a stall also counts for the requests that it held back.
 */
export function wrk(t, url, requests) {
  const folder = tempFolder(t);
  const [script, list] = ['load.lua', 'requests.txt'].map((name) => join(folder, name));
  writeFileSync(script, WRK_SCRIPT);
  writeFileSync(list, requests.map(({ path, body }) => `${path} ${body}\n`).join(''));
  return async ({ connections, seconds, from }) => {
    const args = ['-t1', `-c${connections}`, `-d${seconds}s`, '-s', script, url, '--', list, String(from)];
    const { stdout } = await promisify(execFile)('wrk', args);
    if (/Non-2xx|Socket errors/.test(stdout)) throw new Error(`Requests to ${url} failed:\n${stdout}`);
    return JSON.parse(stdout.trim().split('\n').at(-1));
  };
}
