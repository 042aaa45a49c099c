// Installs the Debian packages that tests need when run as root, and otherwise says how to.
import { spawnSync } from 'node:child_process';
import { findTool, KERNEL_TOOLS, SYSTEM_TOOLS } from './system-tools.js';

const WANTED = { ...SYSTEM_TOOLS, ...(process.argv[2] === 'kernel' && KERNEL_TOOLS) };

function missingPackages() {
  const missing = Object.entries(WANTED).filter(([tool]) => !findTool(tool));
  return [...new Set(missing.map(([, debianPackage]) => debianPackage))];
}

function aptGet(...args) {
  // Unattended, and without starting the services of packages such as prometheus.
  const env = { ...process.env, DEBIAN_FRONTEND: 'noninteractive', SYSTEMD_OFFLINE: '1' };
  spawnSync('apt-get', ['-qq', ...args], { stdio: 'inherit', env });
}

if (missingPackages().length > 0 && process.getuid?.() === 0 && findTool('apt-get')) {
  console.log(`Installing Debian packages: ${missingPackages().join(' ')}`);
  aptGet('update');
  aptGet('install', '-y', '--no-install-recommends', ...missingPackages());
}

const missing = missingPackages();
if (missing.length > 0) {
  console.error(
    `Some tests need tools that are missing. Install them with:\n\n  sudo apt-get install ${missing.join(' ')}\n`,
  );
  if (process.env.CI === 'true') process.exit(1);
  console.error('Those tests will be reported as skipped.\n');
}
