// Each way to install bidsieve, from this checkout's files into an empty folder. Needs npm's cache or registry.
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import t from 'tap';
import { caller, outputOf, serve, tempFolder, until } from '../test/support/processes.js';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const NPM_SETTINGS = {
  npm_config_prefer_offline: 'true',
  npm_config_audit: 'false',
  npm_config_fund: 'false',
};

t.setTimeout(1_800_000);
t.jobs = 2;

const run = (t, cwd, [program, ...args], env) =>
  outputOf(t, program, args, { cwd, env: { ...NPM_SETTINGS, ...env } });

/** What a fresh clone would hold: nothing built and nothing installed. */
function copyOfProject(t) {
  const folder = tempFolder(t);
  const files = execFileSync('git', ['ls-files', '-z'], { cwd: ROOT, encoding: 'utf8' }).split('\0');
  for (const file of files.filter((file) => file && existsSync(join(ROOT, file)))) {
    cpSync(join(ROOT, file), join(folder, file));
  }
  return folder;
}

/** Uses the kernel, the docs' files, the store and the fitter's thread: all that packaging could leave out. */
async function checkServes(t, call) {
  t.equal((await call('GET', '/docs/')).status, 200);
  // Enough for the segment to move from the demo's stored root.
  const auctions = Array(60).fill({ segment: 'new', invited: ['a'], bids: [{ bidder: 'a', price: 2 }] });
  t.equal((await call('POST', '/observations', { auctions })).body.accepted, 60);
  await until(async () => (await call('GET', '/segments/new')).status === 200, 'the fit');
  // The demo has learned other bidders too.
  const { body } = await call('POST', '/select', { segment: 'new', eligible: ['a'], explore: false });
  t.strictSame([body.segment, body.bidders, body.expectedRevenue > 0], ['new', ['a'], true]);
}

async function checkInstalls(t, source) {
  const cwd = tempFolder(t);
  writeFileSync(join(cwd, 'package.json'), '{ "private": true }');
  await run(t, cwd, ['npm', 'install', source]);
  const { call } = await serve(t, ['--demo'], { cwd, command: [join(cwd, 'node_modules/.bin/bidsieve')] });
  t.equal((await call('POST', '/select', { capacity: 5 })).body.bidders.length, 5);
  await checkServes(t, call);
  // These readers load their libraries only on first use.
  for (const name of ['clean.parquet', 'clean.xlsx', 'clean.csv.zst']) {
    const log = join(ROOT, 'test/fixtures/tables', name);
    const args = [join(cwd, 'node_modules/.bin/bidsieve'), 'learn', log, '--data', tempFolder(t)];
    t.match(await run(t, cwd, args), 'Read 8 auctions');
  }
  await run(t, cwd, ['node', '-e', "import('bidsieve').then(() => import('bidsieve/client'))"]);
}

/** Carries out the Dockerfile with a folder for each stage's root, on this machine's Node and as this user. */
async function buildImage(t, context) {
  const allowed = readFileSync(join(context, '.dockerignore'), 'utf8').match(/(?<=^!).+/gm);
  const stages = new Map();
  let stage;
  const lines = readFileSync(join(context, 'Dockerfile'), 'utf8').matchAll(/^([A-Z]+) (.+)/gm);
  for (const [, instruction, rest] of lines) {
    const words = rest.split(' ');
    if (instruction === 'FROM') stages.set(words[2], (stage = { root: tempFolder(t), env: {} }));
    else if (instruction === 'WORKDIR') mkdirSync((stage.cwd = join(stage.root, rest)));
    else if (instruction === 'ENV')
      Object.assign(stage.env, Object.fromEntries(words.map((w) => w.split('='))));
    else if (instruction === 'RUN')
      await run(t, stage.cwd, ['sh', '-c', rest.replace(' -o node -g node', '')]);
    else if (instruction === 'COPY') {
      const from = words[0].startsWith('--from=') ? stages.get(words.shift().split('=')[1]).root : context;
      const target = join(stage.cwd, words.pop());
      for (const source of words) {
        if (from === context) t.ok(allowed.includes(source), `.dockerignore lets ${source} through`);
        const path = join(from, source);
        const to = statSync(path).isDirectory() ? target : join(target, basename(source));
        cpSync(path, to, { recursive: true, verbatimSymlinks: true });
      }
    } else stage[instruction] = rest;
  }
  return stage;
}

t.test('installs from a git URL', async (t) => {
  const project = copyOfProject(t);
  const git = [
    'git',
    '-c',
    'user.name=test',
    '-c',
    'user.email=test@example.com',
    '-c',
    'commit.gpgsign=false',
  ];
  for (const args of [['init'], ['add', '.'], ['commit', '-m', 'All']])
    await run(t, project, [...git, ...args]);
  await checkInstalls(t, `git+${pathToFileURL(project)}`);
});

t.test('the steps of the Dockerfile give a working server', async (t) => {
  const image = await buildImage(t, copyOfProject(t));
  const { cwd } = image;
  t.equal(image.USER, 'node');
  t.notOk(existsSync(join(cwd, 'node_modules/typescript')), 'the compilers are left behind');
  t.strictSame(JSON.parse(image.CMD), ['serve']);

  const env = { ...image.env, BIDSIEVE_HOST: '127.0.0.1', BIDSIEVE_TOKEN: 'a-token-for-this-test' };
  const server = await serve(t, [], { cwd, env, command: JSON.parse(image.ENTRYPOINT) });
  await checkServes(t, caller(server.url, { authorization: `Bearer ${env.BIDSIEVE_TOKEN}` }));
  t.ok(existsSync(join(cwd, 'bidsieve-data/data.mdb')));

  const healthCheck = JSON.parse(image.HEALTHCHECK.split(' CMD ')[1]);
  const checkHealth = () => run(t, cwd, healthCheck, { ...env, BIDSIEVE_PORT: String(server.port) });
  await t.resolves(checkHealth());
  t.equal((await server.stop('SIGTERM')).code, 0);
  await t.rejects(checkHealth(), /ended with 1/);
});

t.test('installs from npm pack', async (t) => {
  const project = copyOfProject(t);
  await run(t, project, ['npm', 'ci', '--ignore-scripts']);
  const tarball = (await run(t, project, ['npm', 'pack', '--silent'])).trim().split('\n').at(-1);
  await checkInstalls(t, join(project, tarball));
});
