import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import { USER } from '../support/user.js';

// Pitbird's own copy, and not the one that another peer brings.
const { Client } = createRequire(new URL('../../package.json', import.meta.url))('undici');

/** The orders canary's requests, on one new connection, as Pitbird makes them. Only statuses are checked. */
export async function undiciJourney(site) {
  const client = new Client(site);
  const headers = { 'content-type': 'application/json' };
  const call = async (status, method, path, json) => {
    const { statusCode, body } = await client.request({ method, path, headers, body: JSON.stringify(json) });
    assert.equal(statusCode, status);
    return body.json();
  };
  headers.authorization = `Bearer ${(await call(200, 'POST', '/api/login', USER)).token}`;
  const { products } = await call(200, 'GET', '/api/products?q=lamp');
  const { id } = await call(201, 'POST', '/api/orders', { sku: products[0].sku });
  await call(200, 'GET', `/api/orders/${id}`);
  await call(200, 'DELETE', `/api/orders/${id}`);
  client.destroy(() => undefined);
}
