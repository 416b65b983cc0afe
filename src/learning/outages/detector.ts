// Follows one bidder from invitation to invitation. Each test is a CUSUM: it adds up the log of how much likelier
// an outcome is after a change than before it, never falls under 0, and fires falsely about once in e^threshold calls.
import { answerRatio, isDown, newHealth, type Health, type Outage } from './health.js';

/** The share of time-outs is remembered as long as the weights remember them. */
const INVITATION_MEMORY = 5_000;
const TRIAL_MEMORY = 1_000;
const BID_MEMORY = 200;
const ANSWER_MEMORY = 30;
/** It takes this many invitations to know how often a bidder usually times out, and bids to know how often it bids. */
const LEAST_INVITATIONS = 100;
const LEAST_BIDS = 30;
/** Files do not say how often a bidder times out. With this guess, up to three times as often raises no alarm. */
const GUESSED_TIME_OUT_SHARE = 0.1;
/** Time-outs are never taken to be rarer than this, since real ones come in small runs. */
const LEAST_TIME_OUT_SHARE = 0.02;

/** In nats. For a bidder that never times out, `time-outs` is 4 in a row, and `RECOVERY` 3 answers. */
const ALARM = { 'time-outs': 12, 'no-bids': 20 };
const ELSEWHERE = { 'time-outs': 12, 'no-bids': 6 };
const RECOVERY = 6;
/** A run of no-bids this unlikely is worth the cost of a forecast for each further one. */
const SUSPICIOUS_SILENCE = 6;
/** One no-bid says no more than this. They come in runs, so even a bidder that always bids is down only after 112. */
const MOST_SILENCE = 0.18;
/** One answer says no more for a recovery than it would of a bidder with this uptime. */
const LOW_UPTIME = 0.1;
const FULL_UPTIME = 0.95;
/** The places of this many failures are suspected, since one of them may be a stray time-out. */
const NOMINATING_FAILURES = 3;
/** A partial outage that lasts for this many answers is how the bidder now is, and is learned. */
const LASTING_ANSWERS = 1_000;

export interface Invitation {
  readonly hasTimedOut: boolean;
  /** 0 for no bid. */
  readonly price: number;
  readonly logFloor: number;
  readonly hasOtherBids: boolean;
  /** Its segment's levels and its features' values, but for those that nearly all traffic has. */
  places(): readonly string[];
  /** How often the model expects the bidder to bid in this segment: 0 in one that it does not know. */
  bidChance(): number;
}

/** For a bidder that has been learned but never followed, as from files. It may be down in its first live auction. */
export function guessedHealth(invitations: number, bids: number, logBid: number): Health {
  if (invitations < LEAST_INVITATIONS) return newHealth();
  return {
    ...newHealth(),
    invitations: LEAST_INVITATIONS,
    timeOutShare: GUESSED_TIME_OUT_SHARE,
    trials: Math.min(TRIAL_MEMORY, Math.floor(invitations)),
    bidShare: Math.min(1, bids / invitations),
    logBid,
  };
}

/** Adds an invitation to `health`, in place. Returns whether to learn it: an outage's failures are left out. */
export function follow(health: Health, invitation: Invitation): boolean {
  const { hasTimedOut, price, logFloor, hasOtherBids } = invitation;
  // A no-bid says little where the floor is over the bidder's usual bid, or where nobody wants the impression.
  const isTrial = !hasTimedOut && hasOtherBids && logFloor <= (health.logBid ?? -Infinity);
  const lateness = latenessOf(health, hasTimedOut);
  const silence = isTrial && price === 0 ? silenceOf(health, invitation) : 0;
  health.lateness = Math.max(0, health.lateness + lateness);
  health.silence = price > 0 ? 0 : health.silence + silence;

  if (health.lateness >= ALARM['time-outs'] && health.outage?.symptom !== 'time-outs')
    health.outage = newOutage('time-outs');
  else if (health.silence >= ALARM['no-bids']) health.outage ??= newOutage('no-bids');

  const { outage } = health;
  if (outage) {
    const isLate = outage.symptom === 'time-outs';
    const hasFailed = isLate ? hasTimedOut : price === 0;
    locate(outage, invitation, hasFailed, isLate ? lateness : silence);
    outage.calls++;
    if (hasFailed) outage.failures++;
    if (isLate ? hasRecovered(health, outage, hasTimedOut) : !hasFailed) {
      health.outage = undefined;
      health.lateness = 0;
    }
    if (hasFailed && isDown(health) && !isLasting(health, outage)) return false;
  }
  if (!hasTimedOut) health.lasting = Math.max(0, health.lasting + (isDown(health) ? 1 : -1));
  health.lasting = Math.min(health.lasting, 2 * LASTING_ANSWERS);
  addToUsual(health, invitation, isTrial);
  return true;
}

function newOutage(symptom: Outage['symptom']): Outage {
  const counts = { calls: 0, failures: 0, answerShare: 0, recovery: 0 };
  return { symptom, ...counts, places: [], invitedAt: 0, isOnTrial: false };
}

function isLasting(health: Health, outage: Outage): boolean {
  return health.lasting >= LASTING_ANSWERS && answerRatio(health, outage) > LOW_UPTIME;
}

/** Tests the bidder's usual share of time-outs against its losing half of the other calls too. */
function latenessOf({ invitations, timeOutShare }: Health, hasTimedOut: boolean): number {
  if (!hasTimedOut) return -Math.LN2;
  if (invitations < LEAST_INVITATIONS) return 0;
  const usual = Math.max(LEAST_TIME_OUT_SHARE, timeOutShare);
  return Math.log((1 + usual) / (2 * usual));
}

function silenceOf({ trials, bidShare, silence, outage }: Health, invitation: Invitation): number {
  if (trials * bidShare < LEAST_BIDS || outage?.places.length === 0) return 0;
  // Half its usual chance allows for floors that have risen.
  const chance = bidShare / 2;
  // Traffic may have moved to where the bidder seldom bids.
  return silence >= SUSPICIOUS_SILENCE && invitation.bidChance() < chance
    ? 0
    : Math.min(MOST_SILENCE, -Math.log1p(-chance));
}

/** Suspects the places of the first failures, and clears each one once the bidder has failed outside it too. */
function locate(outage: Outage, invitation: Invitation, hasFailed: boolean, evidence: number): void {
  const isNominating = hasFailed && outage.failures < NOMINATING_FAILURES;
  if (!isNominating && (outage.places.length === 0 || evidence === 0)) return;
  const here = invitation.places();
  const places = outage.places
    .map(({ name, doubt }) => ({ name, doubt: here.includes(name) ? doubt : Math.max(0, doubt + evidence) }))
    .filter(({ doubt }) => doubt < ELSEWHERE[outage.symptom]);
  const added = isNominating ? here.filter((name) => places.every((place) => place.name !== name)) : [];
  outage.places = [...places, ...added.map((name) => ({ name, doubt: 0 }))];
}

/** Tests the bidder's usual share of time-outs against the outage's. */
function hasRecovered(health: Health, outage: Outage, hasTimedOut: boolean): boolean {
  const uptime = Math.max(LOW_UPTIME, answerRatio(health, outage));
  const usual = Math.max(LEAST_TIME_OUT_SHARE, health.timeOutShare);
  const evidence = hasTimedOut ? Math.log(usual / (1 - uptime * (1 - usual))) : -Math.log(uptime);
  outage.recovery = Math.max(0, outage.recovery + evidence);
  // The time-outs that raised the alarm count as one more.
  const calls = Math.min(ANSWER_MEMORY, 1 + outage.calls);
  outage.answerShare += (Number(!hasTimedOut) - outage.answerShare) / calls;
  return outage.recovery >= RECOVERY || answerRatio(health, outage) >= FULL_UPTIME;
}

function addToUsual(health: Health, { hasTimedOut, price }: Invitation, isTrial: boolean): void {
  health.invitations = Math.min(INVITATION_MEMORY, health.invitations + 1);
  health.timeOutShare += (Number(hasTimedOut) - health.timeOutShare) / health.invitations;
  if (isTrial) {
    health.trials = Math.min(TRIAL_MEMORY, health.trials + 1);
    health.bidShare += (Number(price > 0) - health.bidShare) / health.trials;
  }
  if (price === 0) return;
  const [logBid, usual = logBid] = [Math.log(price), health.logBid];
  health.logBid = usual + (logBid - usual) / Math.min(BID_MEMORY, health.invitations);
}
