import type { ElementHandle, Frame, JSHandle } from 'puppeteer-core';
import { type Agent, createAgent } from './in-page/agent.js';
import { createFinder } from './in-page/finder.js';
import { createMasker, type Masker } from './in-page/masker.js';
import { createPointer } from './in-page/pointer.js';
import type { Point } from './in-page/query.js';
import { createSemantics } from './in-page/semantics.js';
import { createSight } from './in-page/sight.js';
import { createTree } from './in-page/tree.js';

type Calls = Agent & Masker;
type Answer<Name extends keyof Calls> = Promise<Awaited<ReturnType<Calls[Name]>>>;

/** Puppeteer's private world in a frame. The page's scripts can neither see into it nor alter its built-ins. */
interface Realm {
  evaluate(script: string | ((...args: never[]) => unknown), ...args: unknown[]): Promise<unknown>;
  transferHandle(handle: ElementHandle): Promise<JSHandle>;
}
const realmOf = (frame: Frame): Realm => (frame as unknown as { isolatedRealm(): Realm }).isolatedRealm();

const INSTALL = `(() => {
  const tree = (${String(createTree)})(), sight = (${String(createSight)})(tree);
  const semantics = (${String(createSemantics)})(tree), pointer = (${String(createPointer)})(tree, semantics);
  const finder = (${String(createFinder)})(tree, sight, semantics), secretFields = new Set();
  const agent = (${String(createAgent)})({ tree, sight, semantics, finder, pointer }, secretFields);
  return { ...agent, ...(${String(createMasker)})(tree, secretFields) };
})()`;

/** An element's id becomes a global, so the agent's key is a symbol. */
const INSTALLED = `globalThis[Symbol.for('pitbird')]`;
const AGENT = `(${INSTALLED} ??= ${INSTALL})`;
const ABSENT = 'The agent is not installed.';

/** One round trip, or two in a new document: the agent's source is too long to send with every question. */
export async function ask<Name extends keyof Calls>(
  frame: Frame,
  name: Name,
  ...args: Parameters<Calls[Name]>
): Answer<Name> {
  const call = `${name}(...${JSON.stringify(args)})`;
  const answer = await realmOf(frame).evaluate(`${INSTALLED} ? ${INSTALLED}.${call} : '${ABSENT}'`);
  return (answer === ABSENT ? realmOf(frame).evaluate(`${AGENT}.${call}`) : answer) as Answer<Name>;
}

const owners = new WeakMap<Frame, JSHandle>();

/** Asks the parent about the element that holds `frame`. */
async function askParent<Name extends 'frameHidden' | 'through'>(
  frame: Frame,
  parent: Frame,
  name: Name,
  point?: Point,
): Promise<Awaited<ReturnType<Calls[Name]>>> {
  const realm = realmOf(parent);
  let owner = owners.get(frame);
  if (!owner) {
    const [element] = await Promise.all([frame.frameElement(), realm.evaluate(`void ${AGENT}`)]);
    if (!element) throw new Error('The frame is detached');
    owners.set(frame, (owner = await realm.transferHandle(element)));
  }
  return realm.evaluate(
    (method: Name, element: Element, inner: Point) =>
      (Reflect.get(globalThis, Symbol.for('pitbird')) as Agent)[method](element, inner),
    name,
    owner,
    point,
  ) as Answer<Name>;
}

/** Why a person cannot see into the frame. */
export async function frameHidden(frame: Frame): Promise<string | undefined> {
  const parent = frame.parentFrame();
  if (!parent) return undefined;
  return (await askParent(frame, parent, 'frameHidden')) ?? frameHidden(parent);
}

/** Where a frame's point is in the window, or what covers it on the way. */
export async function toWindow(frame: Frame, point: Point | string): Promise<Point | string> {
  const parent = frame.parentFrame();
  if (!parent || typeof point === 'string') return point;
  return toWindow(parent, await askParent(frame, parent, 'through', point));
}

/** What Puppeteer says when a page moves on during a call. Anything else is a fault, and must not be retried. */
export const isInterruption = (error: unknown): boolean =>
  error instanceof Error &&
  /context|detached|navigated|closed|not found|find (node|object)|No node|does not belong|collected|disposed|given id/i.test(
    error.message,
  );
