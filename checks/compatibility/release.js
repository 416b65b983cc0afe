// Builds an earlier release from this repository's history. Needs npm's cache or registry.
import { execFileSync, spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { outputOf, serve, tempFolder } from '../../test/support/processes.js';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** Options for `t.test` that skip it, saying why, in a copy of the project that lacks this commit. */
export function needsCommit(commit) {
  const { status } = spawnSync('git', ['cat-file', '-e', `${commit}^{commit}`], { cwd: ROOT });
  return { skip: status !== 0 && `needs commit ${commit}, which is not in this clone` };
}

/** The commands and modules of a built copy of bidsieve. */
function versionIn(folder) {
  const cli = join(folder, 'dist/cli/main.js');
  return {
    folder,
    /** Resolves to the command's standard output, and throws if it fails. */
    run: (t, ...args) => outputOf(t, process.execPath, [cli, ...args]),
    serve: (t, args) => serve(t, args, { command: [process.execPath, cli] }),
    load: (path) => import(pathToFileURL(join(folder, 'dist', path))),
  };
}

export const current = versionIn(ROOT);

export async function buildRelease(t, commit) {
  const cwd = tempFolder(t);
  const input = execFileSync('git', ['archive', commit], { cwd: ROOT, maxBuffer: 2 ** 28 });
  await outputOf(t, 'tar', ['-x'], { cwd, input });
  await outputOf(t, 'npm', ['ci', '--prefer-offline', '--no-audit', '--no-fund'], { cwd });
  return versionIn(cwd);
}
