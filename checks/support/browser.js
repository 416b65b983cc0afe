import { chromium } from 'playwright-core';
import { findTool } from '../../test/support/tools.js';

// Without these, Chromium looks for the GPU and calls home as it starts.
const ARGS = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
];

/** Starts the Chromium that is on PATH. Given a test, it closes when that ends. */
export async function launchChromium(t) {
  const browser = await chromium.launch({ executablePath: findTool('chromium'), args: ARGS });
  t?.teardown(() => browser.close());
  return browser;
}
