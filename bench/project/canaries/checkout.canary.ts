import { browserCanary } from 'pitbird';

export default browserCanary('checkout', { every: '1m' })
  .step('open shop', async ({ ui }) => {
    await ui.visit('/');
    await ui.see('Lamps for every room');
  })
  .step('sign in', async ({ ui, vars, secret }) => {
    await ui.click({ role: 'link', name: 'Sign in' });
    await ui.fill('Email', vars.email);
    await ui.fill('Password', await secret('password'));
    await ui.click({ role: 'button', name: 'Continue' });
    await ui.see('Welcome back');
  })
  .step('search', async ({ ui }) => {
    await ui.fill('Search', 'lamp');
    await ui.press('Enter');
    await ui.see('Brass lamp');
  })
  .step('add to cart', async ({ ui }) => {
    await ui.click({ role: 'button', name: 'Add to cart' });
    await ui.see('1 item in your cart');
  })
  .step('place order', async ({ ui }) => {
    await ui.click({ role: 'button', name: 'Place order' });
    await ui.see('Order confirmed');
  });
