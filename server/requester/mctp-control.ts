import { hex } from '../../shared/bytes.js';
import type { Decoded } from '../../shared/layout/index.js';
import {
  BASE_PROTOCOL,
  COMPLETION_CODE,
  COMPLETION_CODE_NAMES,
  CONTROL_COMMAND,
  controlResponseHeader,
  encodeControlRequest,
  formatMctpVersion,
  getEidResponse,
  getUuidResponse,
  messageTypesResponse,
  SET_EID_OPERATION,
  setEidRequest,
  setEidResponse,
  versionRequest,
  versionResponse,
} from '../../shared/mctp/control.js';
import { ControlStatusError } from './errors.js';
import type { Exchange, ExchangeOptions } from './requester.js';

const INSTANCE_IDS = 32;

/** MCTP control messages. */
export class MctpControl {
  private instanceId = 0;

  constructor(private readonly exchange: Exchange) {}

  /** The data that follows the completion code. Throws a `ControlStatusError` for any code but success. */
  async send(command: number, data?: Uint8Array, options?: ExchangeOptions): Promise<Uint8Array> {
    const request = encodeControlRequest(command, this.instanceId, data);
    this.instanceId = (this.instanceId + 1) % INSTANCE_IDS;
    const response = await this.exchange(request, options);
    const code = controlResponseHeader.read(response).completion_code;
    if (code === COMPLETION_CODE.success) return response.subarray(controlResponseHeader.size);
    const reason = `${COMPLETION_CODE_NAMES[code] ?? 'unknown code'} (${hex(code)})`;
    throw new ControlStatusError(`The endpoint refused MCTP control command ${hex(command)}: ${reason}`, code);
  }

  async getEid(options?: ExchangeOptions): Promise<Decoded<typeof getEidResponse>> {
    return getEidResponse.decode(await this.send(CONTROL_COMMAND.getEndpointId, undefined, options));
  }

  async setEid(
    eid: number,
    operation: number = SET_EID_OPERATION.set,
    options?: ExchangeOptions,
  ): Promise<Decoded<typeof setEidResponse>> {
    const data = setEidRequest.encode({ operation, eid });
    return setEidResponse.decode(await this.send(CONTROL_COMMAND.setEndpointId, data, options));
  }

  async uuid(options?: ExchangeOptions): Promise<string> {
    return getUuidResponse.decode(await this.send(CONTROL_COMMAND.getEndpointUuid, undefined, options)).uuid;
  }

  /** The versions of a message type, or of MCTP itself, as text: 1.3.1. */
  async versions(messageType: number = BASE_PROTOCOL): Promise<string[]> {
    const data = versionRequest.encode({ message_type: messageType });
    return versionResponse
      .decode(await this.send(CONTROL_COMMAND.getVersionSupport, data))
      .versions.map(formatMctpVersion);
  }

  async messageTypes(): Promise<number[]> {
    return messageTypesResponse.decode(await this.send(CONTROL_COMMAND.getMessageTypeSupport)).types;
  }
}
