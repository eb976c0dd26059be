#!lua flags=allow-oom
-- A webhook sender's round: it holds on to its own deliveries, and takes over those of senders that died.
local deliveries = KEYS[1]
local given = cmsgpack.unpack(ARGV[1])

redis.pcall('XGROUP', 'CREATE', deliveries, given.group, 0, 'MKSTREAM') -- Fails if it exists.
for _, entry in ipairs(given.held) do
  redis.call('XCLAIM', deliveries, given.group, given.sender, 0, entry, 'JUSTID')
end

local abandoned = {}
for _, pending in ipairs(redis.call('XPENDING', deliveries, given.group, 'IDLE', given.idle, '-', '+', 1000)) do
  abandoned[#abandoned + 1] = redis.call('XCLAIM', deliveries, given.group, given.sender, 0, pending[1])[1]
end

for _, consumer in ipairs(redis.call('XINFO', 'CONSUMERS', deliveries, given.group)) do
  local name, pending, idle = consumer[2], consumer[4], consumer[6]
  if name ~= given.sender and pending == 0 and idle > given.idle then
    redis.call('XGROUP', 'DELCONSUMER', deliveries, given.group, name)
  end
end
return abandoned
