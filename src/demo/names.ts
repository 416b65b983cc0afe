// The ids of the simulated exchange, which the API's examples use.
export const DEMO_SEGMENT = 'banner|news.example|300x250';
/** The examples overwrite and remove this one, which leaves the others as they were. */
export const SANDBOX_SEGMENT = 'banner|sandbox.example';

export const DEMO_SEGMENTS = [
  '*',
  'banner',
  'banner|news.example',
  DEMO_SEGMENT,
  'banner|news.example|728x90',
  'banner|sport.example',
  SANDBOX_SEGMENT,
  'video',
  'video|tv.example',
];
export const DEMO_BIDDERS = 60;

/** How much of the long-tail exchange the demo learns: little enough for a quick start. */
export const DEMO_LONG_TAIL = { auctions: 1_500, sites: 5 };
/** A request of that traffic. No market is stored for its segment, so its context counts. */
export const DEMO_CONTEXT = {
  segment: 'banner|site-1.example|300x250',
  features: { country: 'DEU', device: 'phone' },
  bidderSignals: { userId: ['dsp-01', 'dsp-02'] },
};
