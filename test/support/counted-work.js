// Work counted rather than timed: how often V8 entered each block of the engine's code. The scalar kernel runs
// meanwhile, so that its cells are counted too. `bench/estimates.js` holds the count against CPU time.
import { Session } from 'node:inspector';

const MICROSECONDS_A_BLOCK = 0.01;
const MICROSECONDS_A_CELL = 0.0004;
/** One round of these loops covers several cells. */
const CELLS_A_BLOCK = { score: 8, scoreTangent: 2 };

const session = new Session();
session.connect();
function post(method, parameters) {
  let result;
  session.post(`Profiler.${method}`, parameters, (error, answer) => (result = error ?? answer));
  if (result instanceof Error) throw result;
  return result;
}
// Only code that is compiled from here on counts its blocks, so the engine is loaded afterwards.
post('enable');
post('startPreciseCoverage', { callCount: true, detailed: true });
const { kernelName, useKernel } = await import('#dist/kernel/index.js');

/** The microseconds that `run` would take with the SIMD kernel, going by its counts. */
export function countedWork(run) {
  const kernel = kernelName();
  useKernel('scalar');
  post('takePreciseCoverage');
  run();
  const { result } = post('takePreciseCoverage');
  useKernel(kernel);

  let microseconds = 0;
  for (const { url, functions } of result.filter(({ url }) => url.includes('/dist/'))) {
    for (const { functionName, ranges } of functions) {
      // The busiest block is the innermost loop, and the others run within it or around it.
      const blocks = Math.max(...ranges.map(({ count }) => count));
      microseconds += url.includes('/kernel/scalar/')
        ? blocks * (CELLS_A_BLOCK[functionName] ?? 1) * MICROSECONDS_A_CELL
        : blocks * MICROSECONDS_A_BLOCK;
    }
  }
  return microseconds;
}
