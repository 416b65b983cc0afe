// Real servers follow a failover of real Redis servers, which they reach through a TCP relay.
import t from 'tap';
import { auctionsIn } from '../test/support/counting-learner.js';
import { clientsOf, follow, startPair, strand } from '../test/support/failover.js';
import { bidsieve, serve, until } from '../test/support/processes.js';
import { needs } from '../test/support/tools.js';

const { REDIS_6_SERVER } = process.env;
const VERSIONS = [
  { name: 'the Redis on PATH', options: needs('redis-server') },
  {
    name: 'Redis 6.2',
    program: REDIS_6_SERVER,
    version: /redis_version:6\.2\./,
    options: { skip: !REDIS_6_SERVER && 'needs REDIS_6_SERVER, the path of a redis-server 6.2' },
  },
];
const FOLLOW_MS = 15_000;

const DEMOTIONS = {
  'loses its link': { demote: strand },
  'follows the new one': { demote: follow },
  'refuses stale reads': { demote: strand, settings: ['--replica-serve-stale-data', 'no'] },
  'denies ROLE and INFO': { demote: strand, rights: ['-@dangerous'] },
};

const marketOf = (id) => ({ bidders: [{ id, samples: [1, 2] }] });
/** Over 1 MiB, so that worker threads write and read it over connections of their own. */
const largeMarketOf = (id) => ({ bidders: [{ id, samples: Array(90_000).fill(1.234567890123) }] });

const chosen = async ({ call }, segment) => (await call('POST', '/select', { segment })).body.bidders?.[0];
const soon = (probe, what) => until(probe, what, FOLLOW_MS);

async function observeAndFit(t, { call }, segment) {
  t.equal((await call('POST', '/observations', { auctions: auctionsIn(segment, 5) })).status, 200);
  await soon(async () => (await call('GET', `/segments/${segment}`)).status === 200, 'the fit');
}

async function failOver(t, program, { demote, settings = [], rights = [] }) {
  const user = ['--user', 'app', 'on', '>word', '~bidsieve:*', '+@all', ...rights];
  const { a, b, relay, promote } = await startPair(t, { program, settings: [...settings, ...user] });
  const flags = ['--redis', relay.url.replace('//', '//app:word@')];
  const writer = await serve(t, flags);
  await writer.call('PUT', '/segments/s', marketOf('old'));
  await writer.call('PUT', '/segments/large', largeMarketOf('old'));
  await observeAndFit(t, writer, 'before');
  const reader = await serve(t, flags);
  t.strictSame([await chosen(reader, 's'), await chosen(reader, 'large')], ['old', 'old']);

  await promote();
  await writer.call('PUT', '/segments/lost', marketOf('lost'));
  await soon(async () => (await chosen(reader, 'lost')) === 'lost', 'a write that the new primary lacks');
  relay.leadTo(b);
  await demote(a, b);

  t.equal((await writer.call('PUT', '/segments/s', marketOf('new'))).status, 200, 'the first write succeeds');
  t.equal((await writer.call('PUT', '/segments/large', largeMarketOf('new'))).status, 200);
  for (const server of [writer, reader]) {
    for (const id of ['s', 'large']) await soon(async () => (await chosen(server, id)) === 'new', id);
    await soon(async () => (await chosen(server, 'lost')) !== 'lost', 'the lost write to leave the cache');
    t.match(JSON.stringify((await server.call('GET', '/segments/s')).body), '"new"');
    t.equal((await server.call('GET', '/readyz')).body.status, 'ready');
  }
  await observeAndFit(t, writer, 'after');
  await soon(async () => (await clientsOf(a)) === 0, 'every connection to leave the old primary');
  t.equal(writer.output.stderr + reader.output.stderr, '');
}

async function waitForAddress(t, program, version = /redis_version/) {
  const { a, b, relay, promote } = await startPair(t, { program });
  t.match(await a.command('info', 'server'), version);
  const server = await serve(t, ['--redis', relay.url]);
  const status = async () => (await server.call('GET', '/readyz')).body.status;
  await server.call('PUT', '/segments/s', marketOf('old'));
  await promote();
  await follow(a, b);

  await soon(async () => (await status()) === 'degraded', 'the server to notice');
  t.match((await server.call('GET', '/metrics')).body, /^bidsieve_store_up 0$/m);
  t.match(await server.call('PUT', '/segments/s', marketOf('new')), { status: 503 });
  t.equal(await chosen(server, 's'), 'old');
  t.match(await bidsieve(t, ['export', '--redis', relay.url]), { code: 0, stdout: /"old"/ });
  t.match(server.output.stdout, /is a replica/);

  relay.leadTo(b);
  await soon(async () => (await status()) === 'ready', 'the server to recover');
  await observeAndFit(t, server, 'after');
}

async function leaveLoadingServer(t, program) {
  // 16 s in all. Redis answers its clients after each 2 MB.
  const slowLoad = ['--key-load-delay', '8000'];
  const { a, b, relay, promote } = await startPair(t, { program, settings: ['--rdbcompression', 'no'] });
  const server = await serve(t, ['--redis', relay.url]);
  await server.call('PUT', '/segments/s', marketOf('old'));
  await promote();
  await a.command('eval', "for i = 1, 2000 do redis.call('SET', i, string.rep('x', 32768)) end", 0);
  await a.command('save');
  await a.stop();
  await a.start({ more: slowLoad, awaited: 'Loading RDB' });

  const refusal = async () => (await server.call('GET', '/segments/s')).body.message;
  await soon(async () => /loading/i.test(await refusal()), 'the server to meet a Redis that is loading');
  t.equal((await server.call('GET', '/readyz')).body.status, 'degraded');
  t.equal(await chosen(server, 's'), 'old');
  relay.leadTo(b);
  await soon(
    async () => (await server.call('PUT', '/segments/s', marketOf('new'))).status === 200,
    'a write',
  );
}

for (const { name, program, version, options } of VERSIONS) {
  for (const [how, demotion] of Object.entries(DEMOTIONS))
    t.test(`${name}: the old primary ${how}`, options, (t) => failOver(t, program, demotion));
  t.test(`${name}: the address moves late`, options, (t) => waitForAddress(t, program, version));
  t.test(`${name}: the old primary is loading`, options, (t) => leaveLoadingServer(t, program));
}
