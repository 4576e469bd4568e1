import { afterAll } from 'vitest';
import { removeTempFolders } from './project.js';

afterAll(removeTempFolders);
