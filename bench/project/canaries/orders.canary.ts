import { apiCanary } from 'pitbird';
import { z } from 'zod';

const session = z.object({ token: z.string() });
const order = z.object({ id: z.string() });

export default apiCanary('orders', { every: '10s', timeout: '5s' })
  .step('sign in', async ({ http, vars, secret }) => {
    const { json } = await http.post('/api/login', {
      json: { email: vars.email, password: await secret('password') },
      expect: { status: 200, json: session },
    });
    return { headers: { authorization: `Bearer ${json.token}` } };
  })
  .step('search', async ({ http, state: { headers } }) => {
    const expect = { status: 200, json: { products: [{ sku: 'lamp' }] } };
    await http.get('/api/products?q=lamp', { headers, expect });
  })
  .step('place order', async ({ http, state: { headers } }) => {
    const expect = { status: 201, json: order };
    const { json } = await http.post('/api/orders', { headers, json: { sku: 'lamp' }, expect });
    return { path: `/api/orders/${json.id}` };
  })
  .step('read order', async ({ http, state: { headers, path } }) => {
    await http.get(path, { headers, expect: { status: 200, json: { status: 'paid' } } });
  })
  .step('cancel order', async ({ http, state: { headers, path } }) => {
    await http.delete(path, { headers, expect: { status: 200, json: { status: 'cancelled' } } });
  });
