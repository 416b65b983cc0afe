// The plain twin of `../assembly/`: the fallback without SIMD, and the reference in tests.
// It adds in the same order as the SIMD lanes do, so that the two agree to the last bit.
export { mount, setPayment, setReserves } from './context.js';
export { clear, fold, foldBest, foldNext, keepBest } from './fold.js';
export { addWeights, shapeRows, weighBidders } from './market.js';
export { bestPostedPrice, bestReserve, gradient, revenue } from './revenue.js';
export { moveKnees, score, scoreSeries, scoreTangent } from './score.js';
