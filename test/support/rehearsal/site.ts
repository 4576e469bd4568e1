import { readBody, serve } from '../server.js';

export const SECRETS = { password: 'corr3ct "horse"/battery+staple', apiKey: 'key_9f8e7d6c5b4a&more' };

const PAGE = `<!doctype html><title>Shop</title>
<form method="post" action="/orders">
  <label>Password <input type="password" name="password"></label>
  <button>Place order</button>
</form>`;

/**
 * A shop in two versions, behind a proxy whose weights are `site.weights()`. An arm in `site.broken` fails
 * orders, and quotes the request as a careless error page would. `site.pages` has more pages, as
 * functions by path.
 */
export async function startSite() {
  const arms = new Map();
  let owed = 0;

  // Each run is one visitor. Of every hundred, exactly `share` meet the candidate, evenly spread.
  function frontDoor(visitor) {
    if (!arms.has(visitor)) {
      const [stable, candidate] = site.weights();
      owed += (candidate * 100) / (stable + candidate);
      arms.set(visitor, owed >= 100 ? 'candidate' : 'stable');
      owed %= 100;
    }
    return arms.get(visitor);
  }

  const server = await serve(async (request, response) => {
    const { url, headers } = request;
    const body = (await readBody(request)).toString();
    if (url === '/share') {
      if (request.method === 'PUT') site.setShare(Number(body));
      return response.end(String(site.weights()[1]));
    }
    const pin = { always: 'candidate', never: 'stable' }[headers['x-canary']];
    const arm = pin ?? frontDoor(headers['x-synthetic-run-id']);
    const send = (status, text) =>
      response.writeHead(status, { 'content-type': 'text/html', 'x-version': arm }).end(text);
    site.visits.push(url);
    if (site.pages.has(url)) return send(200, await site.pages.get(url)());
    if (!url.startsWith('/orders')) return send(200, PAGE);

    const password = new URLSearchParams(body).get('password');
    site.orders.push({
      canary: headers['x-synthetic'],
      arm,
      pinned: Boolean(pin),
      password,
      apiKey: headers['x-api-key'],
    });
    if (!site.broken.has(arm)) return send(200, 'Order confirmed');
    const encoded = Buffer.from(password).toString('base64');
    send(500, `Cannot take ${url} ${body} ${JSON.stringify(password)} ${encoded} ${headers['x-api-key']}`);
  });

  const site = {
    ...server,
    /** Starts afresh behind a rule of the ELB stand-in. */
    follow(elb, ruleArn) {
      owed = 0;
      site.broken = new Set();
      site.orders = [];
      site.visits = [];
      site.pages = new Map();
      site.weights = () => elb.weights(ruleArn);
      site.setShare = (share) => elb.setWeights(ruleArn, [100 - share, share]);
    },
  };
  return site;
}
