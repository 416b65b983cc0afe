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
