#!lua flags=no-writes
-- Reads the listed fields of each hash, or all of its values where none are listed.
local results = {}
for index, fields in ipairs(cmsgpack.unpack(ARGV[1])) do
  if #fields == 0 then
    results[index] = redis.call('HVALS', KEYS[index])
  else
    results[index] = redis.call('HMGET', KEYS[index], unpack(fields))
  end
end
return results
