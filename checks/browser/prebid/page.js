// A publisher's page: real Prebid.js, with an adapter for each mock bidder.
import pbjs from 'prebid.js';
import 'prebid.js/modules/priceFloors';

const BANNER = { sizes: [[300, 250]] };
const VIDEO = { context: 'outstream', playerSize: [[640, 360]], mimes: ['video/mp4'] };
const renderer = { url: '/never-loaded.js', render() {} };

function adapter(code) {
  return {
    code,
    supportedMediaTypes: ['banner', 'video'],
    isBidRequestValid: () => true,
    buildRequests: (requests) => ({
      method: 'POST',
      url: `/bid/${code}`,
      data: JSON.stringify(
        requests.map((request) => ({
          requestId: request.bidId,
          auction: request.params.auction,
          slot: request.adUnitCode,
          mediaTypes: Object.keys(request.mediaTypes),
        })),
      ),
    }),
    interpretResponse: ({ body }) => body,
  };
}

function adUnits(auction, bidders) {
  const bids = (codes) => codes.map((bidder) => ({ bidder, params: { auction } }));
  return [
    { code: 'top', mediaTypes: { banner: BANNER }, bids: bids(bidders) },
    { code: 'story', mediaTypes: { banner: BANNER, video: VIDEO }, renderer, bids: bids(bidders) },
    { code: 'twin', mediaTypes: { video: VIDEO }, renderer, bids: bids(bidders.slice(0, 2)) },
    { code: 'twin', mediaTypes: { banner: BANNER }, bids: bids(bidders.slice(2)) },
  ];
}

pbjs.processQueue();

globalThis.publisher = {
  async start(bidders) {
    await new Promise((resolve) => pbjs.que.push(resolve));
    for (const code of bidders) pbjs.registerBidAdapter(null, code, adapter(code));
    pbjs.setConfig({ maxRequestsPerOrigin: 100, userSync: { syncEnabled: false } });
    pbjs.bidderSettings = {
      south: { bidCpmAdjustment: (cpm) => 0.7 * cpm },
      east: { allowAlternateBidderCodes: true, allowedAlternateBidderCodes: ['north', 'reseller'] },
    };
  },

  /** Runs one auction, and gives the bid that Prebid.js lets win each slot. */
  async run({ auction, bidders, floors, timeout }) {
    pbjs.setConfig({ floors });
    await pbjs.requestBids({ adUnits: adUnits(auction, bidders), timeout });
    return ['top', 'story', 'twin'].map((slot) => {
      const [winner] = pbjs.getHighestCpmBids(slot);
      return { slot, cpm: winner?.cpm ?? 0, adapter: winner?.adapterCode, code: winner?.bidderCode };
    });
  },

  dump: () => JSON.stringify(pbjs.getEvents()),
};
