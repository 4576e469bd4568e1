import type { KeyInput, Page } from 'puppeteer-core';
import type { Duration } from '../../journey/duration.js';

/** A string is what a person reads: an accessible name, a label, a placeholder or text. */
export type UiTarget = string | { role: string; name?: string } | { css: string } | { testId: string };

export interface UiOptions {
  /** How long to wait. Default `'10s'`, or `'30s'` for `visit`, and never past the end of the step. */
  timeout?: Duration;
}

/** Uses a page as a person does. Each call waits by itself, and fails where a person would be stuck. */
export interface Ui {
  /** Opens a path under the environment's `baseUrl`, or a whole URL. */
  visit(address: string, options?: UiOptions): Promise<void>;
  click(target: UiTarget, options?: UiOptions): Promise<void>;
  /** Replaces what a field holds. */
  fill(target: UiTarget, value: string, options?: UiOptions): Promise<void>;
  /** Chooses an option of a `<select>`, by its label or its value. */
  select(target: UiTarget, option: string, options?: UiOptions): Promise<void>;
  /** Ticks a checkbox, radio button or switch, or with `checked: false` clears it. */
  check(target: UiTarget, options?: UiOptions & { checked?: boolean }): Promise<void>;
  /** Presses a key, such as `'Enter'` or `'Shift+Tab'`, wherever the focus is. */
  press(key: KeyInput | `${string}+${string}`, options?: UiOptions): Promise<void>;
  /** Waits until the target is visible. */
  see(target: UiTarget, options?: UiOptions): Promise<void>;
  /** Waits until nothing that matches the target is visible. */
  gone(target: UiTarget, options?: UiOptions): Promise<void>;
  /** For the rest of the run, a blocked request to this host does not fail a step. */
  tolerate(host: string): Promise<void>;
}

/** What the steps of a browser canary are given besides the usual. */
export interface BrowserTools {
  ui: Ui;
  /** Puppeteer's page, for whatever `ui` does not do. */
  page: Page;
}
