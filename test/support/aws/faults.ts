import { AwsError } from './errors.js';

export function createFaults() {
  const faults = new Set();
  return {
    /**
     * `kind` is 'throttle', 'fail' (a 500), 'refuse' (a 400) or 'hang'. Without `times` it lasts until the
     * function that this returns is called. `operation`, `region` and `when(call)` narrow it.
     */
    inject({ times = Infinity, ...rest }) {
      if (!['throttle', 'fail', 'refuse', 'hang'].includes(rest.kind))
        throw new Error(`No such fault: ${rest.kind}`);
      const fault = { ...rest, times };
      faults.add(fault);
      return () => void faults.delete(fault);
    },
    clear: () => faults.clear(),
    async apply(call, protocol) {
      const fault = [...faults].find(
        (each) =>
          ['service', 'operation', 'region'].every((key) => !each[key] || each[key] === call[key]) &&
          (each.when?.(call) ?? true),
      );
      if (!fault) return;
      if (--fault.times <= 0) faults.delete(fault);
      call.fault = fault.kind;
      if (fault.kind === 'hang') await new Promise(() => {});
      const [code, status] = {
        throttle: protocol.throttled,
        fail: ['InternalFailure', 500],
        refuse: ['ValidationError', 400],
      }[fault.kind];
      throw new AwsError(code, `An injected fault: ${fault.kind}`, status);
    },
  };
}
