// What is kept of each bidder to tell when it is down. Plain JSON, in its `BidderRecord`.

/** A bidder that is down keeps this share of its bids, so that bidders still have an order when all are down. */
const LEAST_UPTIME = 0.001;
/** After this many failed calls an outage is probed ever less, down to `LEAST_URGENCY` of the first rate. */
const PATIENCE = 2_000;
const LEAST_URGENCY = 0.01;

export interface Health {
  /** Of its latest learned invitations: how many they are, and the share that timed out. */
  invitations: number;
  timeOutShare: number;
  /** The same for its trials, which are the invitations where a no-bid is telling, and the share with a bid. */
  trials: number;
  bidShare: number;
  /** The mean log of its latest bids. Absent before the first. */
  logBid?: number | undefined;
  /** The evidence that it is down, in nats: from its time-outs, and from its run of no-bids. */
  lateness: number;
  silence: number;
  /** Its answers while partly down, less those while up: how long a partial outage has lasted, breaks aside. */
  lasting: number;
  outage?: Outage | undefined;
}

export interface Outage {
  readonly symptom: 'time-outs' | 'no-bids';
  calls: number;
  failures: number;
  /** The share of its latest calls that it answered. */
  answerShare: number;
  /** The evidence that it is back, in nats. */
  recovery: number;
  /** The levels and feature values to which the trouble may be confined. While there is one, it is not down. */
  places: Place[];
  /** The model's count of auctions when it was last invited. */
  invitedAt: number;
  /** Nothing has probed it for a long while, so it counts as up until it is next invited. */
  isOnTrial: boolean;
}

export interface Place {
  readonly name: string;
  /** The evidence that it fails elsewhere too, in nats. */
  readonly doubt: number;
}

export function newHealth(): Health {
  return {
    invitations: 0,
    timeOutShare: 0,
    trials: 0,
    bidShare: 0,
    lateness: 0,
    silence: 0,
    lasting: 0,
    logBid: undefined,
    outage: undefined,
  };
}

export function isDown(health: Health | undefined): health is Health & { outage: Outage } {
  return health?.outage?.places.length === 0;
}

/** How often it answers, as a share of how often the weights expect it to. */
export function answerRatio({ timeOutShare }: Health, { answerShare }: Outage): number {
  return answerShare >= 1 - timeOutShare ? 1 : Math.max(LEAST_UPTIME, answerShare / (1 - timeOutShare));
}

/** Undefined for a bidder that counts in full. */
export function uptimeOf(health: Health): number | undefined {
  return isDown(health) && !health.outage.isOnTrial ? answerRatio(health, health.outage) : undefined;
}

/** 1 for a new outage, and less for one that has gone on and on. */
export function urgencyOf({ failures }: Outage): number {
  return Math.max(LEAST_URGENCY, Math.min(1, PATIENCE / failures));
}
