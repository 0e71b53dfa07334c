// rowmill beside each of its peers.
import { compare } from '../compare.js';
import { times, whole } from '../report.js';

export async function ratios(jobs, rounds) {
  const rows = [];
  const bars = [];
  for (const job of jobs) {
    const { title, shape } = job;
    console.error(`${title}, ${shape}`);
    const [ours, ...peers] = (await compare(job, rounds)) ?? [];
    for (const { peer, ns, peakMb } of peers) {
      const ratio = ns / ours.ns;
      bars.push({ label: `${title.replace('Objects → ', '')}: ${peer}`, shape, ratio });
      rows.push({
        Job: title,
        Records: `${job.count / 1e6} M ${shape}`,
        Peer: peer,
        'Peer, ns': whole(ns),
        'rowmill, ns': whole(ours.ns),
        Ratio: `**${times(ratio)}**`,
        'Peak MB, peer / rowmill': `${whole(peakMb) || '–'} / ${whole(ours.peakMb)}`,
      });
    }
  }
  return { rows, bars };
}
