#!lua flags=allow-oom
-- Ties a region to a road network. Returns the fingerprint of the network that it is tied to.
local state, events, inbox, open_requests, fleet = unpack(KEYS)
local given = cmsgpack.unpack(ARGV[1])

local network = redis.call('HGET', state, 'network')
local plans = redis.call('XLEN', inbox) + redis.call('HLEN', open_requests) + redis.call('HLEN', fleet)
if not network or (given.replace and plans == 0) then
  network = given.network
  redis.call('HSET', state, 'network', network)
end
if redis.call('XLEN', events) == 0 then
  -- A reader's position is always an entry's id, so that a missing entry shows a gap.
  redis.call('XADD', events, '*', 'kind', 'opened', 'subject', '', 'data', '')
end
return network
