// Runs `bidsieve serve` with nothing learned, on a free port and in a folder that is removed afterwards.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const BIDSIEVE = fileURLToPath(new URL('../dist/cli/main.js', import.meta.url));

export async function startTemporaryService() {
  const data = await mkdtemp(join(tmpdir(), 'bidsieve-example-'));
  // Your own settings stay out of it, so that simulated bids never reach a real store.
  const env = Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !name.startsWith('BIDSIEVE_')),
  );
  const child = spawn(process.execPath, [BIDSIEVE, 'serve', '--port', '0', '--data', data], {
    env,
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const gone = once(child, 'exit').then(() => rm(data, { recursive: true, force: true }));

  const url = await new Promise((resolve, reject) => {
    let output = '';
    child.stdout.on('data', (chunk) => {
      output += chunk;
      const address = /http:\/\/127\.0\.0\.1:\d+(?=\D)/.exec(output);
      if (address) resolve(address[0]);
    });
    gone.then(() => reject(new Error(`bidsieve did not start. ${output}`)), reject);
  });
  return {
    url,
    async stop() {
      child.kill();
      await gone;
    },
  };
}
