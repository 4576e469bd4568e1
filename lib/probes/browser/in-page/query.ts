/*
 * The functions in this folder are sent to the page as text, so each must stand alone. They declare only
 * object methods and unnamed callbacks: tsx and esbuild wrap any other function in a helper that the page lacks.
 */

export type Purpose = 'see' | 'click' | 'fill' | 'select' | 'check';

export interface Query {
  purpose: Purpose;
  text?: string;
  role?: string;
  name?: string;
  css?: string;
  testId?: string;
}

export interface Point {
  x: number;
  y: number;
}

/** A lower rank is a better match. `hidden` says why the match cannot be seen. */
export interface Sighting {
  rank: number;
  hidden?: string;
  /** The query itself is at fault. */
  invalid?: string;
}

/** Where to click, or why a person could not. */
export type Aim = { point: Point; type: string; checked: boolean } | { problem: string };

/** A run of text, and where each of its nodes begins. */
export interface FlatText {
  text: string;
  nodes: { node: Text; start: number }[];
}
