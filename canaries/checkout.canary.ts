import { browserCanary } from 'pitbird';

export default browserCanary('checkout', { every: '1m' })
  .step('open shop', ({ ui }) => ui.visit('/'))
  .step('sign in', async ({ ui, vars, secret }) => {
    await ui.click({ role: 'link', name: 'Sign in' });
    await ui.fill('Email', vars.email);
    await ui.fill('Password', await secret('password'));
    await ui.click({ role: 'button', name: 'Sign in' });
    await ui.see('Welcome');
  })
  .step(
    'place order',
    async ({ ui }) => {
      await ui.click('Place order');
      await ui.see('Order confirmed');
    },
    { timeout: '10s' },
  );
