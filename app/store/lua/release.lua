#!lua flags=allow-oom
-- Ends a term in good order, so that a standby need not wait for the lease to run out.
local state, lease = unpack(KEYS)
local given = cmsgpack.unpack(ARGV[1])

if redis.call('HGET', state, 'fence') ~= given.fence then
  return false
end
redis.call('HDEL', state, 'fence', 'settings', 'short_terms')
return redis.call('DEL', lease)
