export { loadProject } from '../project/load.js';
export type { Project } from '../project/project.js';
export { deployProject } from './deploy-project.js';
export { Pitbird, type PitbirdProps } from './pitbird.js';
export { PitbirdStack, type PitbirdStackProps } from './pitbird-stack.js';
