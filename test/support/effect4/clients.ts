import * as NodeHttpClient from "@effect/platform-node/NodeHttpClient"
import { Layer } from "effect"

export const { layerNodeHttp: nodeHttp, layerUndici: nodeUndici } = NodeHttpClient

export const overAgent = (options) =>
  Layer.provide(NodeHttpClient.layerNodeHttpNoAgent, NodeHttpClient.layerAgentOptions(options))

export const overDispatcher = (dispatcher) =>
  Layer.provide(NodeHttpClient.layerUndiciNoDispatcher, Layer.succeed(NodeHttpClient.Dispatcher, dispatcher))
