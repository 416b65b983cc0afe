// The inner loops in WebAssembly SIMD, two float64 lanes at a time. `../kernel.ts` says what each one does.
export { mount, setPayment, setReserves } from './context';
export { clear, fold, foldBest, foldNext, keepBest } from './fold';
export { addWeights, shapeRows, weighBidders } from './market';
export { bestPostedPrice, bestReserve, gradient, revenue } from './revenue';
export { score } from './score';
export { moveKnees, scoreSeries, scoreTangent } from './tangent';
