import { apiCanary } from 'pitbird';
import { z } from 'zod';

export default apiCanary('orders', { every: '1m', timeout: '30s' })
  .step('sign in', async ({ http, vars, secret }) => {
    const { json } = await http.post('/api/login', {
      json: { email: vars.email, password: await secret('password') },
      expect: { json: z.object({ token: z.string() }) },
    });
    return { auth: { authorization: `Bearer ${json.token}` } };
  })
  .step('place order', async ({ http, state }) => {
    const { json } = await http.post('/api/orders', {
      headers: state.auth,
      json: { sku: 'lamp' },
      expect: { status: 201, json: z.object({ id: z.string() }) },
    });
    return { orderId: json.id };
  })
  .step('order ships', async ({ http, state, poll }) => {
    const shipped = { json: { status: 'shipped' } };
    await poll(() => http.get(`/api/orders/${state.orderId}`, { headers: state.auth, expect: shipped }), {
      within: '10s',
    });
  })
  .cleanup('cancel order', async ({ http, state }) => {
    if (state.orderId) await http.delete(`/api/orders/${state.orderId}`, { headers: state.auth });
  });
