import { App } from 'aws-cdk-lib';
import { deployProject } from '../lib/cdk/index.js';

await deployProject(new App());
