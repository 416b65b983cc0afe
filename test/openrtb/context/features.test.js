import t from 'tap';
import { contextReader } from '#dist/openrtb/context/context.js';
import { FEATURE_NAMES } from '#dist/openrtb/context/features.js';
import { Fields } from '#dist/openrtb/request/fields.js';

const featuresOf = (request, imp = {}, names = FEATURE_NAMES) =>
  contextReader(new Fields(request, ''), names)(new Fields(imp, '')).features;
const describe = (device) => Object.values(featuresOf({ device }) ?? {}).join(' ');

const BLINK = 'AppleWebKit/537.36 (KHTML, like Gecko) Chrome/124.0.0.0';
const WEBKIT = 'AppleWebKit/605.1.15 (KHTML, like Gecko)';
const IPHONE = `(iPhone; CPU iPhone OS 17_4 like Mac OS X) ${WEBKIT}`;
const WINDOWS = `(Windows NT 10.0; Win64; x64) ${BLINK} Safari/537.36`;

t.test('a user agent gives the device, the system and the browser', async (t) => {
  for (const [ua, expected] of [
    [WINDOWS, 'desktop windows chrome'],
    [`${WINDOWS} Edg/124.0.0.0`, 'desktop windows edge'],
    [`${WINDOWS} OPR/110.0.0.0`, 'desktop windows opera'],
    ['(X11; Linux x86_64; rv:125.0) Gecko/20100101 Firefox/125.0', 'desktop linux firefox'],
    [`(X11; CrOS x86_64 14541.0.0) ${BLINK} Safari/537.36`, 'desktop chromeos chrome'],
    [`(Macintosh; Intel Mac OS X 10_15_7) ${WEBKIT} Version/17.4 Safari/605.1.15`, 'desktop macos safari'],
    [`${IPHONE} Version/17.4 Mobile/15E148 Safari/604.1`, 'phone ios safari'],
    [`${IPHONE} CriOS/124.0 Mobile/15E148 Safari/604.1`, 'phone ios chrome'],
    [`${IPHONE} Mobile/15E148`, 'phone ios webview'],
    [
      `(iPad; CPU OS 17_4 like Mac OS X) ${WEBKIT} FxiOS/125.0 Mobile/15E148 Safari/605.1.15`,
      'tablet ios firefox',
    ],
    [`(Linux; Android 10; K) ${BLINK} Mobile Safari/537.36`, 'phone android chrome'],
    [`(Linux; Android 10; K) ${BLINK} Safari/537.36`, 'tablet android chrome'],
    [`(Linux; Android 14; SM-S918B; wv) ${BLINK} Mobile Safari/537.36`, 'phone android webview'],
    [`(Linux; Android 14) SamsungBrowser/25.0 ${BLINK} Mobile Safari/537.36`, 'phone android samsung'],
    [`(Linux; Android 9; AFTMM Build/PS7285) ${BLINK} Mobile Safari/537.36`, 'tv android chrome'],
    [`(SMART-TV; Linux; Tizen 6.0) ${BLINK} TV Safari/537.36`, 'tv tizen chrome'],
  ]) {
    t.equal(describe({ ua: `Mozilla/5.0 ${ua}` }), expected);
  }
  t.equal(describe({ ua: 'Roku/DVP-12.5 (12.5.0.4178)' }), 'tv roku other');
  t.equal(describe({ ua: 'Dalvik/2.1.0 (Linux; U; Android 13; Pixel 7)' }), 'android other');
  t.equal(describe({ ua: 'curl/8.5.0' }), 'other other');
});

t.test('stated fields and `sua` come before the user agent, and give the same words', async (t) => {
  const sua = (platform, mobile, ...brands) => ({
    platform: { brand: platform },
    mobile,
    browsers: ['Not.A/Brand', 'Chromium', ...brands].map((brand) => ({ brand })),
  });
  for (const [device, expected] of [
    [{ sua: sua('Android', 1, 'Samsung Internet'), ua: WINDOWS }, 'phone android samsung'],
    [{ sua: sua('macOS', 0, 'Microsoft Edge') }, 'desktop macos edge'],
    [{ sua: sua('Chrome OS', 0, 'Google Chrome') }, 'desktop chromeos chrome'],
    [{ sua: { browsers: [{ brand: '?' }], platform: {} }, ua: WINDOWS }, 'desktop windows chrome'],
    [{ devicetype: 3, os: 'tvOS', ua: WINDOWS }, 'tv tvos chrome'],
    [{ devicetype: '5', os: 'iPadOS' }, 'tablet ios'],
    [{ devicetype: 1, os: 'OS X' }, 'mobile macos'],
    [{ devicetype: 1, ua: IPHONE }, 'phone ios other'],
    [{ devicetype: 500 }, ''],
  ]) {
    t.equal(describe(device), expected);
  }
});

t.test('a country has one spelling', async (t) => {
  const countries = ['DE', ' de', 'deu', 'AT', 'UK', 'GB', 'ZW', 'QQ', 'Germany', 276];
  t.strictSame(
    countries.map((country) => describe({ geo: { country } })),
    ['DEU', 'DEU', 'DEU', 'AUT', 'GBR', 'GBR', 'ZWE', '', '', ''],
  );
});

t.test('OpenRTB 2.5 and 2.6 give the same privacy rule, identity and placement', async (t) => {
  const eids = [{ source: 'id.example', uids: [{ id: 'x' }] }];
  for (const [expected, ...requests] of [
    [{ privacy: 'gdpr' }, { regs: { gdpr: 1, us_privacy: '1YNN' } }, { regs: { ext: { gdpr: 1 } } }],
    [{ privacy: 'opt-out' }, { regs: { ext: { us_privacy: '1YYN' }, gdpr: 1 } }, { device: { lmt: 1 } }],
    [{ privacy: 'coppa' }, { regs: { coppa: 1 }, device: { lmt: 1 } }],
    [{ identity: 'eids' }, { user: { eids } }, { user: { ext: { eids } } }],
    [
      { identity: 'eids+ifa', channel: 'app' },
      { user: { eids }, device: { ifa: '0A' }, app: {} },
    ],
    [undefined, { regs: { gdpr: 0 }, user: { eids: [] }, device: { ifa: '00000000-0000' } }],
  ]) {
    for (const request of requests) t.strictSame(featuresOf(request), expected);
  }
  for (const [expected, ...imps] of [
    [{ placement: 'rewarded' }, { rwdd: 1, instl: 1 }, { ext: { prebid: { is_rewarded_inventory: 1 } } }],
    [{ placement: 'interstitial' }, { instl: 1 }, { video: { plcmt: 3 } }, { video: { placement: 5 } }],
    [{ placement: 'accompanying' }, { video: { plcmt: 2, placement: 1 } }],
    [{ position: 'below-fold' }, { banner: { pos: 3 } }, { banner: { pos: 0 }, video: { pos: 3 } }],
  ]) {
    for (const imp of imps) t.strictSame(featuresOf({}, imp), expected);
  }
});

t.test('only the chosen features are taken, and a wrong type is absent', async (t) => {
  const request = { site: {}, device: { os: 'iOS', geo: { country: 'FR' } } };
  t.strictSame(featuresOf(request, { instl: 1 }, ['os', 'placement']), {
    os: 'ios',
    placement: 'interstitial',
  });
  t.equal(featuresOf(request, { instl: 1 }, []), undefined);
  for (const odd of [null, [], [[]], { toString: 1 }, -1, 2.5]) {
    const device = { ua: odd, os: odd, geo: odd, devicetype: odd, sua: { browsers: odd, platform: odd } };
    t.equal(featuresOf({ device, user: odd, regs: odd }, { banner: { pos: odd }, video: odd }), undefined);
  }
});
