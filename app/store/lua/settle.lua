#!lua flags=allow-oom
-- Ends a webhook delivery. If the route has changed since it was read, the vehicle is due again.
local state, deliveries, dead_letters, vehicle = unpack(KEYS)
local given = cmsgpack.unpack(ARGV[1])

redis.call('XACK', deliveries, given.group, given.entry)
if redis.call('XDEL', deliveries, given.entry) == 0 then
  return 0 -- Another sender took it over and finished first.
end

if given.dead_letter then
  redis.call('LPUSH', dead_letters, given.dead_letter)
  redis.call('LTRIM', dead_letters, 0, given.kept_dead_letters - 1)
  redis.call('HINCRBY', state, 'dead_letters', 1)
elseif given.version then
  redis.call('HINCRBY', state, 'delivered', 1)
end

local stored = redis.call('HMGET', vehicle, 'version', 'webhook_url')
if stored[2] and tonumber(stored[1]) ~= given.version then
  redis.call('XADD', deliveries, '*', 'vehicle', given.vehicle)
else
  redis.call('HDEL', vehicle, 'webhook_due')
end
return 1
