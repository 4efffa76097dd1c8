-- Adds issues until there are $1, in projects of their own. One in four gets a comment.
with
missing as (select generate_series(count(*)::integer + 1, $1::integer) as n from issues),
names as (select unnest(array['Accounts', 'Analytics', 'Notifications', 'Platform', 'Storage']) as name),
new_projects as (
  insert into projects (name)
  select name from names where exists (select from missing) and name not in (select name from projects)
  returning id
),
choices as materialized (
  select
    array(select id from new_projects union all select id from projects join names using (name)) as projects,
    array(select id from owners order by id) || null::integer as owners,
    array['todo', 'todo', 'doing', 'done', 'done'] as statuses,
    array['high', 'medium', 'medium', 'low'] as priorities,
    array['Fix', 'Speed up', 'Redesign', 'Test', 'Document', 'Translate', 'Simplify', 'Monitor', 'Cache',
      'Validate', 'Rewrite'] as verbs,
    array['the sign-in form', 'password resets', 'the audit log', 'file uploads', 'the weekly digest',
      'webhook retries', 'the usage chart', 'team invitations', 'search suggestions', 'the data export',
      'push messages', 'the settings page', 'rate limits'] as things,
    array['on tablets', 'for large accounts', 'in dark mode', 'on slow networks', 'for screen readers',
      'after an upgrade', 'across time zones'] as places
),
-- A hash of each number makes the choices, so the same setting gives the same issues.
rolls as (select n, hashint4(n) & 2147483647 as a, hashint4(-n) & 2147483647 as b from missing),
new_issues as (
  insert into issues ("projectId", "ownerId", title, status, priority, "createdAt")
  select
    projects[1 + a % cardinality(projects)],
    owners[1 + a / 100 % cardinality(owners)],
    concat_ws(' ', verbs[1 + b % cardinality(verbs)], things[1 + b / 100 % cardinality(things)],
      places[1 + b / 10000 % cardinality(places)]),
    statuses[1 + a / 10000 % cardinality(statuses)],
    priorities[1 + a / 1000000 % cardinality(priorities)],
    now() - interval '14 days' - ($1 - n) * interval '10 minutes'
  from rolls, choices
  order by n
  returning id, "createdAt"
)
insert into comments ("issueId", body, "createdAt")
select
  id,
  (array['Reproduced on staging.', 'Waiting for the new design.', 'A fix is in review.',
    'Reported again this week.', 'This needs a migration first.'])[1 + id % 5],
  "createdAt" + interval '3 hours'
from new_issues
where id % 4 = 0
