// What OpenRTB adds to a selection: reading the request, the rules for floors and deals, and rewriting.
// It runs in process with a chooser that does no work, so the figures are that overhead alone.
import { Fields } from '#dist/openrtb/request/fields.js';
import { readBidRequest } from '#dist/openrtb/request/request.js';
import { selectAndRewrite } from '#dist/openrtb/select/rewrite.js';
import { selectImps } from '#dist/openrtb/select/select.js';
import { DEFAULT_OPENRTB_SETTINGS as settings } from '#dist/openrtb/settings.js';

const BIDDERS = 20;
const OPTIONS = { capacity: 6 };
const IMPS_A_RUN = 15_000;
/** The cost of an imp must not grow with their number. */
const MAX_GROWTH = 2;

const chooser = {
  select: ({ eligible, capacity }) => ({
    bidders: eligible.slice(0, capacity),
    reserve: 1,
    reason: 'optimized',
    explored: [],
  }),
};

function requestText(imps) {
  const bidder = Object.fromEntries(
    Array.from({ length: BIDDERS }, (_, i) => [`dsp-${i}`, { placementId: 1e7 + i }]),
  );
  const imp = Array.from({ length: imps }, (_, i) => ({
    id: `${i}`,
    banner: { format: [{ w: 300, h: 250 }] },
    bidfloor: 0.1,
    ext: { prebid: { bidder } },
  }));
  return JSON.stringify({ id: 'r', at: 2, site: { page: 'https://news.example/a' }, imp });
}

const read = (text) => readBidRequest(new Fields(JSON.parse(text), ''), settings.segmentBy);
const STEPS = {
  'JSON.parse alone': (text) => JSON.parse(text),
  answer: (text) => selectImps(read(text), OPTIONS, chooser, settings),
  rewrite: (text) => selectAndRewrite(text, read(text), OPTIONS, chooser, settings),
};

async function medianMicroseconds(step, imps) {
  const text = requestText(imps);
  const times = [];
  for (let run = 0; run < IMPS_A_RUN / imps; run++) {
    const start = performance.now();
    await step(text);
    times.push(performance.now() - start);
  }
  return 1_000 * times.sort((a, b) => a - b)[times.length >> 1];
}

const table = {};
for (const [name, step] of Object.entries(STEPS)) {
  const [one, many] = [await medianMicroseconds(step, 1), await medianMicroseconds(step, 150)];
  table[name] = { '1 imp (µs)': Number(one.toFixed(1)), '150 imps (µs)': Math.round(many) };
  if (many > MAX_GROWTH * 150 * one) process.exitCode = 1;
}
console.log(
  `OpenRTB without the selection itself, parsing included: ${BIDDERS} Prebid bidders an imp, medians`,
);
console.table(table);
if (process.exitCode)
  console.log(`Missed: an imp among 150 costs over ${MAX_GROWTH} times what one costs alone.`);
