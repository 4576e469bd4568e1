import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { MonitorError } from '../../journey/failure.js';
import { UsageError } from '../../project/project.js';
import { chromiumLayerFolder, chromiumPaths } from './chromium-files.js';

export interface Chrome {
  executable: string;
  /** Set for the Chromium that Pitbird ships, which brings its own. */
  shipped?: { libraries: string; fonts: string };
  /** Set for a browser with a window: the variables that lead it to the screen. */
  display?: NodeJS.ProcessEnv;
}

function installedPaths(): string[] {
  const { LOCALAPPDATA, PROGRAMFILES, 'PROGRAMFILES(X86)': programFilesX86 } = process.env;
  if (process.platform === 'darwin') {
    return ['Google Chrome', 'Chromium'].flatMap((name) =>
      ['/', homedir()].map((root) => join(root, 'Applications', `${name}.app/Contents/MacOS/${name}`)),
    );
  }
  if (process.platform === 'win32') {
    return [PROGRAMFILES, programFilesX86, LOCALAPPDATA].flatMap((root) =>
      root ? [join(root, 'Google/Chrome/Application/chrome.exe')] : [],
    );
  }
  return ['/opt/google/chrome/chrome', '/usr/bin/chromium', '/usr/bin/chromium-browser'];
}

function fromLayer(layer: string): Chrome {
  const { executable, libraries, fonts } = chromiumPaths(layer);
  if (existsSync(executable)) return { executable, shipped: { libraries, fonts } };
  throw new MonitorError(`There is no Chromium at ${executable}: deploy again, with the Chromium layer.`);
}

const missing = (chosen: string): string =>
  `PITBIRD_CHROME is "${chosen}", which does not exist: give the path of Chrome.`;

export function findChrome(): Chrome {
  const { PITBIRD_CHROMIUM_LAYER: layer, PITBIRD_CHROME: chosen } = process.env;
  if (layer) return fromLayer(layer);
  if (chosen) {
    if (existsSync(chosen)) return { executable: resolve(chosen) };
    throw new MonitorError(missing(chosen));
  }
  if (process.platform === 'linux' && process.arch === 'x64') return fromLayer(chromiumLayerFolder());
  const executable = installedPaths().find((path) => existsSync(path));
  if (executable) return { executable };
  throw new MonitorError('Chrome was not found: install it, or set PITBIRD_CHROME to its path.');
}

/** The shipped Chromium cannot draw a window. */
export function findHeadedChrome(): Chrome {
  const {
    PITBIRD_CHROME: chosen,
    DISPLAY,
    WAYLAND_DISPLAY,
    XAUTHORITY,
    XDG_RUNTIME_DIR,
    XDG_SESSION_TYPE,
  } = process.env;
  if (process.platform === 'linux' && !DISPLAY && !WAYLAND_DISPLAY)
    throw new UsageError(
      '--headed needs a display, and DISPLAY is not set: run it on a desktop, or leave it out.',
    );
  const executable = (chosen ? [resolve(chosen)] : installedPaths()).find((path) => existsSync(path));
  if (executable)
    return {
      executable,
      display: { DISPLAY, WAYLAND_DISPLAY, XAUTHORITY, XDG_RUNTIME_DIR, XDG_SESSION_TYPE },
    };
  throw new UsageError(
    chosen
      ? missing(chosen)
      : '--headed needs Chrome, since the Chromium that Pitbird ships has no window: install it, or set PITBIRD_CHROME to its path.',
  );
}
