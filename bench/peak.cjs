// The peak memory of this process, in MB. Preloaded into a timed command, it leaves that in a file.
const { readFileSync, writeFileSync } = require('node:fs');

/** On Linux, `maxRSS` starts from the parent's. */
function peakMb() {
  if (process.platform !== 'linux') return process.resourceUsage().maxRSS / 1024;
  return Number(/VmHWM:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))[1]) / 1024;
}

if (process.env.PEAK_REPORT) process.on('exit', () => writeFileSync(process.env.PEAK_REPORT, String(peakMb())));

exports.peakMb = peakMb;
