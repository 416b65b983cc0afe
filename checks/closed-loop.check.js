import t from 'tap';
import { startApp } from '../test/support/app.js';
import { AUCTIONS, runClosedLoop, SCENARIOS, shareOfBest, TRADE_AT } from './support/closed-loop.js';

const TIMEOUT_MS = 600_000;
t.setTimeout(TIMEOUT_MS);

for (const { name, seeds, ...population } of SCENARIOS) {
  for (const seed of seeds) {
    t.test(
      `the closed loop learns, and recovers: ${name}, seed ${seed}`,
      { timeout: TIMEOUT_MS },
      async (t) => {
        const steps = await runClosedLoop(await startApp(t, { seed }), { seed, ...population });
        const [learned, recovered] = [TRADE_AT, AUCTIONS].map((end) => shareOfBest(steps, end));
        t.ok(learned >= 0.95, `from empty: ${learned.toFixed(3)} of the best fixed choice`);
        t.ok(recovered >= 0.9, `after the trade: ${recovered.toFixed(3)}`);
      },
    );
  }
}
