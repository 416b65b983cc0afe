const bidderRequest = (bidderCode, ...codes) => ({
  bidderCode,
  refererInfo: { page: 'https://news.example/story' },
  bids: codes.map((adUnitCode) => ({ bidder: bidderCode, adUnitCode })),
});

/** A Prebid.js event with two ad units. In `top`, a bids 2, b is under the floor of 0.5 and c does not bid. */
export const auctionEnd = (changes) => ({
  timestamp: 1709632800000,
  auctionStatus: 'completed',
  adUnits: [
    {
      code: 'top',
      mediaTypes: {
        banner: {
          sizes: [
            [728, 90],
            [970, 250],
          ],
        },
      },
    },
    { code: 'player', mediaTypes: { video: { playerSize: [640, 480] } } },
  ],
  bidderRequests: [bidderRequest('a', 'top', 'player'), bidderRequest('b', 'top'), bidderRequest('c', 'top')],
  bidsReceived: [
    { bidderCode: 'a', adUnitCode: 'top', cpm: 2, currency: 'USD', width: 970, height: 250 },
    { bidder: 'A', adUnitCode: ' Top', cpm: '1.5' },
  ],
  noBids: [{ bidder: 'c', adUnitCode: 'top' }],
  bidsRejected: [
    {
      bidderCode: 'b',
      adUnitCode: 'top',
      cpm: 0.3,
      rejectionReason: 'Bid does not meet price floor',
      floorData: { floorValue: 0.5, floorCurrency: 'USD' },
    },
  ],
  ...changes,
});

/** The same two impressions in Prebid Server's log. d was not invited, and b's bid is not recorded. */
export const serverEntry = (response) => ({
  type: '/openrtb2/auction',
  Status: 200,
  StartTime: '2024-03-05T10:00:00.123456789Z',
  Request: {
    id: 'r',
    site: { page: 'https://news.example/story' },
    imp: [
      {
        id: 'top',
        bidfloor: 0.5,
        banner: { format: [{ w: 728, h: 90 }] },
        ext: { prebid: { bidder: { a: {}, b: {}, c: {}, d: {} } } },
      },
      { id: 'player', video: { w: 640, h: 480 }, ext: { a: {} } },
    ],
  },
  Response: {
    id: 'r',
    seatbid: [{ seat: 'a', bid: [{ impid: 'top', price: 2 }] }],
    ext: { prebid: { seatnonbid: [{ seat: 'd', nonbid: [{ impid: 'top', statuscode: 204 }] }] } },
    ...response,
  },
});
