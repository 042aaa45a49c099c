import { IDENTIFY_PAGES, LOG_PAGES } from '../../shared/pages/index.js';
import type { IdentifyPage, LogPage } from '../../shared/pages/page.js';
import { from } from './registry.js';
import type { VerbRow } from './registry.js';

function verbsOf(pages: readonly (LogPage | IdentifyPage)[]): VerbRow[] {
  return pages.flatMap((page) => {
    const { verb } = page;
    if (!verb) return [];
    const load: VerbRow['load'] = async () => (await import('./verbs/page.js')).pageVerb(page, verb);
    return [{ name: verb.name ?? page.name, summary: verb.summary, load }];
  });
}

/** Every verb, under its heading in `nvme-mi --help`. */
export const VERBS: Readonly<Record<string, readonly VerbRow[]>> = {
  Monitor: [
    ...from(() => import('./verbs/serve.js'), {
      serve: ['serve', 'Watch drives, and serve the dashboard, the API and metrics'],
    }),
    ...from(() => import('./verbs/test-alert.js'), {
      testAlert: ['test-alert', 'Send a test message to the receivers of alerts'],
    }),
  ],
  Bench: [
    ...from(() => import('./verbs/list.js'), { list: ['list', "List this machine's drives, as targets"] }),
    ...from(() => import('./verbs/scan.js'), { scan: ['scan', 'List the I2C adapters, or find the drives on one'] }),
    ...from(() => import('./verbs/health.js'), { health: ['health', 'Read state, temperature, wear and warnings'] }),
    ...from(() => import('./verbs/info.js'), {
      info: ['info', 'Read identity, ports, controllers and optional commands'],
      vpd: ['vpd', 'Read the vital product data'],
    }),
    ...from(() => import('./verbs/check.js'), {
      check: ['check', 'Test whether a drive behaves as the specifications say'],
    }),
    ...from(() => import('./verbs/snapshot.js'), {
      snapshot: ['snapshot', 'Save all that a drive gives to a file, to question it later'],
    }),
    ...from(() => import('./verbs/diff.js'), { diff: ['diff', 'Compare two drives or snapshots, field by field'] }),
    ...from(() => import('./verbs/decode.js'), { decode: ['decode', 'Explain a dump or a capture'] }),
  ],
  'Admin commands that read': [
    ...from(() => import('./verbs/identify.js'), {
      idCtrl: ['id-ctrl', 'Identify the controller'],
      idNs: ['id-ns', 'Identify a namespace'],
      listNs: ['list-ns', 'List the namespaces'],
      listCtrl: ['list-ctrl', 'List the controllers'],
      idIocs: ['id-iocs', 'List the I/O command set combinations'],
    }),
    ...verbsOf(IDENTIFY_PAGES),
    { name: 'fdp', summary: 'Read the Flexible Data Placement logs' },
    ...verbsOf(LOG_PAGES),
    ...from(() => import('./verbs/logs.js'), {
      fdpEvents: ['fdp events', 'Read the FDP events'],
      errorLog: ['error-log', 'Read the error log'],
      getLog: ['get-log', 'Read any log page'],
    }),
    ...from(() => import('./verbs/self-test.js'), { selfTestResults: ['self-test-log', 'Read the self-test results'] }),
    ...from(() => import('./verbs/long-logs.js'), {
      telemetryLog: ['telemetry-log', "Save the telemetry that a drive's vendor asks for"],
      persistentEventLog: ['persistent-event-log', 'Read what has happened to the drive, as a timeline'],
    }),
    ...from(() => import('./verbs/features.js'), { getFeature: ['get-feature', 'Read a feature'] }),
  ],
  'Admin commands that alter': [
    ...from(() => import('./verbs/features.js'), { setFeature: ['set-feature', 'Set a feature'] }),
    ...from(() => import('./verbs/manage.js'), {
      createNs: ['create-ns', 'Create a namespace'],
      deleteNs: ['delete-ns', 'Delete a namespace'],
      attachNs: ['attach-ns', 'Attach a namespace to controllers'],
      detachNs: ['detach-ns', 'Detach a namespace from controllers'],
      format: ['format', 'Format a namespace'],
      sanitize: ['sanitize', 'Erase the whole drive'],
    }),
    ...from(() => import('./verbs/self-test.js'), { selfTest: ['device-self-test', 'Start or abort a self-test'] }),
    ...from(() => import('./verbs/firmware.js'), {
      fwDownload: ['fw-download', 'Send a firmware image'],
      fwCommit: ['fw-commit', 'Put firmware in a slot, or activate it'],
    }),
  ],
  Endpoint: [
    { name: 'config', summary: "Read or set the endpoint's clock, packet size and EID" },
    { name: 'primitive', summary: 'Send a control primitive' },
    { name: 'buffer', summary: 'Read or write the endpoint buffer' },
    ...from(() => import('./verbs/endpoint.js'), {
      configGet: ['config get', 'Read the clock, packet size and enabled events'],
      configSet: ['config set', 'Set the clock, packet size or EID, or clear the health flags'],
      getState: ['primitive get-state', 'Read the state of a command slot and the error flags'],
      pause: ['primitive pause', 'Hold back responses'],
      resume: ['primitive resume', 'Send responses again'],
      abort: ['primitive abort', "Abort a slot's command"],
      replay: ['primitive replay', "Have a slot's last response sent again"],
      bufferRead: ['buffer read', 'Read the endpoint buffer'],
      bufferWrite: ['buffer write', 'Write the endpoint buffer'],
      controllerHealth: ['controller-health', 'Poll the health of each controller'],
      events: ['events', 'Enable NVMe-MI 2.0 events and print them as they come'],
      pcieConfig: ['pcie-config', 'Read PCIe configuration space'],
      vpdWrite: ['vpd-write', 'Write the vital product data'],
      reset: ['reset', 'Reset the NVM subsystem'],
      shutdown: ['shutdown', 'Shut the NVM subsystem down'],
    }),
    ...from(() => import('./verbs/passthru.js'), {
      adminPassthru: ['admin-passthru', 'Send any Admin command'],
      miPassthru: ['mi-passthru', 'Send any NVMe-MI command'],
    }),
  ],
  Simulator: [
    ...from(() => import('./verbs/sim.js'), {
      sim: ['sim', 'Serve simulated drives to other programs and machines'],
      simExec: ['sim exec', 'Run a program whose device calls reach simulated drives'],
    }),
    ...from(() => import('./verbs/sim-waf.js'), {
      simWaf: ['sim waf', 'Measure write amplification with and without placement hints'],
    }),
  ],
  Shell: from(() => import('./verbs/completion.js'), {
    completion: ['completion', 'Print a completion script for bash, zsh or fish'],
  }),
};
