import { USER } from '../support/user.js';

const see = (page, text) => page.getByText(text).waitFor();
const click = (page, role, name) => page.getByRole(role, { name }).click();

/** The checkout canary, for Playwright and for Elastic Synthetics. */
export const STEPS = {
  async 'open shop'(page, site) {
    await page.goto(site);
    await see(page, 'Lamps for every room');
  },
  async 'sign in'(page) {
    await click(page, 'link', 'Sign in');
    await page.getByLabel('Email').fill(USER.email);
    await page.getByLabel('Password').fill(USER.password);
    await click(page, 'button', 'Continue');
    await see(page, 'Welcome back');
  },
  async search(page) {
    await page.getByLabel('Search').fill('lamp');
    await page.keyboard.press('Enter');
    await see(page, 'Brass lamp');
  },
  async 'add to cart'(page) {
    await click(page, 'button', 'Add to cart');
    await see(page, '1 item in your cart');
  },
  async 'place order'(page) {
    await click(page, 'button', 'Place order');
    await see(page, 'Order confirmed');
  },
};
