import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';

export const CLI = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));

const START_MS = 180_000;

/** A folder that is removed when the test ends. */
export function tempFolder(t) {
  const folder = mkdtempSync(join(tmpdir(), 'bidsieve-test-'));
  t.teardown(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** A loopback port that was free a moment ago, for programs that cannot be told to pick their own. */
export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** Resolves to the first truthy result of `probe`. A probe that throws is tried again. */
export async function until(probe, what, timeoutMs = 120_000) {
  const start = performance.now();
  let cause;
  do {
    try {
      const result = await probe();
      if (result) return result;
    } catch (error) {
      cause = error;
    }
    // Less and less often, so that waiting does not slow what is waited for.
    await sleep(Math.min(500, 20 + (performance.now() - start) / 20));
  } while (performance.now() - start < timeoutMs);
  throw new Error(`Waited ${timeoutMs} ms for ${what}`, { cause });
}

/** Starts a program that is killed when the test ends. It inherits no setting of bidsieve's or of the test runner's. */
export function launch(t, program, args, { env, input, ...options } = {}) {
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^(BIDSIEVE_|NODE_TEST_CONTEXT$)/.test(name),
  );
  const child = spawn(program, args, { ...options, env: { ...Object.fromEntries(inherited), ...env } });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'])
    child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
  child.stdin.on('error', () => {}).end(input);
  const exited = once(child, 'close').then(([code, signal]) => ({ code, signal, ...output }));
  const stop = (signal = 'SIGKILL') => {
    child.kill(signal);
    return exited;
  };
  t.teardown(() => stop());
  return { child, output, exited, stop };
}

/** Runs a program to its end, and resolves to its standard output. It throws if the program fails. */
export async function outputOf(t, program, args, options) {
  const { code, stdout, stderr } = await launch(t, program, args, options).exited;
  if (code !== 0) throw new Error(`${program} ${args.join(' ')} ended with ${code}:\n${stdout}${stderr}`);
  return stdout;
}

/** Runs `bidsieve` to its end, and resolves to `{ code, signal, stdout, stderr }`. */
export function bidsieve(t, args, options) {
  return launch(t, process.execPath, [CLI, ...args], options).exited;
}

/** Starts `bidsieve serve` and waits until it is ready. `command` is what stands for `bidsieve`. */
export async function serve(t, args, { command = [process.execPath, CLI], port, ...options } = {}) {
  port ??= await freePort();
  const server = launch(
    t,
    command[0],
    [...command.slice(1), 'serve', '--port', String(port), ...args],
    options,
  );
  const url = `http://127.0.0.1:${port}`;
  const ended = () => server.child.exitCode !== null || server.child.signalCode !== null;
  const ready = async () => ended() || (await fetch(`${url}/readyz`)).ok;
  if (!(await until(ready, 'the server', START_MS).catch(() => false)) || ended()) {
    const { stdout, stderr } = await server.stop();
    throw new Error(`The server did not start: ${stdout}${stderr}`);
  }
  return { ...server, url, port, call: caller(url) };
}

/** `call(method, path, body?, headers?)` resolves to the answer's `{ status, body }`. */
export function caller(url, commonHeaders = {}) {
  return async (method, path, body, headers) => {
    const type = body === undefined ? {} : { 'content-type': 'application/json' };
    const response = await fetch(url + path, {
      method,
      headers: { ...type, ...commonHeaders, ...headers },
      body: JSON.stringify(body),
    });
    const text = await response.text();
    const isJson = response.headers.get('content-type')?.includes('json');
    return { status: response.status, body: isJson && text ? JSON.parse(text) : text };
  };
}
