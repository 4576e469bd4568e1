// Run under a low `ulimit -n`. Prints the run's error for each URL, once this process can open no more files.
import { closeSync, openSync } from 'node:fs';
import { apiCanary } from '../../../lib/journey/canary.js';
import { runJourney } from '../../support/journey.js';

const canary = apiCanary('probe').step('get', ({ http }) => http.get('/'));
const errors = [];
for (const baseUrl of process.argv.slice(2)) {
  const files = [];
  let run;
  // A run passes if something else in the process has just closed a file, which is then taken too.
  for (let tries = 0; tries < 20 && (run?.status ?? 'passed') === 'passed'; tries++) {
    try {
      while (files.length < 1024) files.push(openSync('/dev/null', 'r'));
    } catch (error) {
      if (error.code !== 'EMFILE') throw error;
    }
    ({ run } = await runJourney(canary, { baseUrl }));
  }
  errors.push(run.error);
  files.forEach((file) => closeSync(file));
}
console.log(JSON.stringify(errors));
