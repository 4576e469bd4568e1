import assert from 'node:assert/strict';
import { promisify } from 'node:util';
import newman from 'newman';
import { USER } from '../support/user.js';

const item = (method, path, { json, status = 200, check }) => ({
  request: {
    method,
    url: `{{site}}${path}`,
    header: [{ key: 'authorization', value: 'Bearer {{token}}' }],
    body: json && { mode: 'raw', raw: JSON.stringify(json), options: { raw: { language: 'json' } } },
  },
  event: [
    {
      listen: 'test',
      script: {
        exec: `pm.test('answers', () => {
          pm.response.to.have.status(${status});
          const json = pm.response.json();
          ${check};
        });`,
      },
    },
  ],
});
const keep = (name) => `pm.expect(json.${name}).to.be.a('string'); pm.variables.set('${name}', json.${name})`;

const ITEMS = [
  item('POST', '/api/login', { json: USER, check: keep('token') }),
  item('GET', '/api/products?q=lamp', { check: `pm.expect(json.products[0].sku).to.equal('lamp')` }),
  item('POST', '/api/orders', { json: { sku: 'lamp' }, status: 201, check: keep('id') }),
  item('GET', '/api/orders/{{id}}', { check: `pm.expect(json.status).to.equal('paid')` }),
  item('DELETE', '/api/orders/{{id}}', { check: `pm.expect(json.status).to.equal('cancelled')` }),
];

/** The orders canary as a collection, with the same assertions and no reporter. */
export async function newmanJourney(site) {
  const collection = { item: ITEMS, variable: [{ key: 'site', value: site }] };
  const { run } = await promisify(newman.run)({ collection });
  assert.deepEqual([run.stats.assertions.total, run.failures], [5, []]);
}
