import { readFile } from 'node:fs/promises';
import t from 'tap';
import { command } from '#dist/cli/serve.js';
import { misspeltVariables, readConfig } from '#dist/cli/serve/config.js';
import { DEFAULT_SETTINGS } from '#dist/service/settings.js';

t.test('listens on loopback with the service’s own defaults', async (t) => {
  const config = readConfig({}, {});
  t.match(config, { host: '127.0.0.1', port: 3000, workers: 1, demo: false });
  t.strictSame(config.settings, { ...DEFAULT_SETTINGS, token: undefined, readToken: undefined });
});

t.test('takes a flag over its variable, and an empty variable as not set', async (t) => {
  const env = {
    BIDSIEVE_PORT: '1',
    BIDSIEVE_EXPLORE_RATE: '0',
    BIDSIEVE_TOKEN: '',
    BIDSIEVE_RATES: 'eur=1.1',
  };
  const { port, settings } = readConfig({ port: '0' }, env);
  t.strictSame([port, settings.exploreRate, settings.token], [0, 0, undefined]);
  t.equal(settings.openrtb.rates.get('EUR'), 1.1);
  const demoFor = (text) => readConfig({}, { BIDSIEVE_DEMO: text }).demo;
  t.strictSame(['1', 'True', 'false', '0'].map(demoFor), [true, true, false, false]);
});

t.test('reports every error at once, by the name it was given under, and shows no secret', async (t) => {
  const given = { port: '70000', holdoutRate: '5%', token: 'my secret', data: 'a', redis: 'redis://b' };
  const lines = [
    '6 settings are wrong:',
    '--port: found "70000", expected a whole number from 0 to 65535',
    'BIDSIEVE_DEMO: found "maybe", expected true or false',
    '--token: found other characters, expected ASCII letters, digits and punctuation, with no spaces',
    '--holdout-rate: found "5%", expected a number from 0 to 1',
    'BIDSIEVE_CURRENCY: found "euro", expected a three-letter code such as USD',
    'found both --data',
  ];
  t.throws(() => readConfig(given, { BIDSIEVE_DEMO: 'maybe', BIDSIEVE_CURRENCY: 'euro' }), {
    message: lines.join('\n  '),
  });
});

t.test('needs a token or an explicit flag beyond loopback', async (t) => {
  for (const host of ['localhost', '127.0.0.2', '::1', '[::1]'])
    t.doesNotThrow(() => readConfig({ host }, {}), host);
  for (const host of ['0.0.0.0', '::', '0', '192.0.2.1', '127.0.0.1.example']) {
    t.throws(() => readConfig({ host, demo: true }, { BIDSIEVE_ALLOW_ANONYMOUS: 'false' }), {
      message: /--allow-anonymous/,
    });
    t.doesNotThrow(() => readConfig({ host, token: 't' }, {}));
    t.doesNotThrow(() => readConfig({ host, allowAnonymous: true }, {}));
  }
  t.throws(() => readConfig({ token: '' }, {}), { message: /^--token: found ""/ });
  t.throws(() => readConfig({ readToken: 'r' }, {}), { message: /^--read-token: found no --token/ });
  t.throws(() => readConfig({ readToken: 'r', token: 'r' }, {}), {
    message: /^--read-token: found the same/,
  });
});

t.test('warns of a misspelt variable', async (t) => {
  const env = { BIDSIEVE_TOKNE: 'secret', BIDSIEVE_DATA: 'a', BIDSIEVE_SERVICE_HOST: 'b', TOKNE: 'c' };
  t.strictSame(misspeltVariables(env), [
    'BIDSIEVE_TOKNE is no setting, and is ignored. Did you mean "BIDSIEVE_TOKEN"?',
  ]);
});

t.test('docs/settings.md has every flag', async (t) => {
  const page = await readFile(new URL('../../docs/settings.md', import.meta.url), 'utf8');
  t.strictSame(
    command.options.filter(({ long }) => !page.includes(`| \`${long}`)).map(({ long }) => long),
    [],
  );
});
