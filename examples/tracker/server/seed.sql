-- Something to look at, in a database that nobody has written to yet.
do $$
begin
  if not exists (select from changes where "table" = 'owners') then
    insert into owners (name) values ('Backend'), ('Design'), ('Frontend'), ('Infrastructure'), ('Support');
  end if;

  if exists (select from changes where "table" = 'projects') then return; end if;

  insert into projects (name) values ('Website'), ('Mobile app'), ('Billing');

  insert into issues ("projectId", "ownerId", title, status, priority, "createdAt", description)
  select projects.id, owners.id, title, status, priority, now() - hours * interval '1 hour', description
  from (values
    ('Website', 'Move images to a CDN', 'Infrastructure', 'done', 'medium', 290, ''),
    ('Billing', 'Round tax per invoice, not per line', 'Backend', 'done', 'high', 240, 'Totals were off by a cent on long invoices.'),
    ('Mobile app', 'Remember the last open tab', 'Frontend', 'done', 'low', 200, ''),
    ('Website', 'Add a skip link to the header', 'Design', 'todo', 'medium', 170, 'Reaching the content takes fourteen presses of Tab.'),
    ('Billing', 'Export invoices as CSV', null, 'todo', 'low', 120, ''),
    ('Mobile app', 'Support dynamic text sizes', 'Design', 'doing', 'medium', 96, 'Labels are cut off at the two largest sizes.'),
    ('Website', 'Write the pricing FAQ', 'Support', 'todo', 'low', 75, ''),
    ('Billing', 'Retry failed card payments', 'Backend', 'doing', 'high', 52, 'Try again after one, three and seven days, then email the account owner.'),
    ('Website', 'Search ignores accented letters', null, 'todo', 'medium', 30, 'A search for "cafe" should find "café".'),
    ('Mobile app', 'Photos upload sideways', 'Frontend', 'todo', 'high', 20, 'The orientation is lost when the photo is resized.'),
    ('Website', 'Dark mode for the docs', 'Design', 'doing', 'medium', 8, 'Follow the system setting. Code samples need a second theme.'),
    ('Mobile app', 'Drafts are lost in tunnels', 'Frontend', 'doing', 'high', 5, E'A reply written with no signal is gone when the app restarts.\n\nKeep it on the device, and send it when the network is back.')
  ) as seed (project, title, owner, status, priority, hours, description)
  join projects on projects.name = project
  left join owners on owners.name = owner
  order by hours desc;

  insert into comments ("issueId", body, "createdAt")
  select issues.id, body, now() - hours * interval '1 hour'
  from (values
    ('Round tax per invoice, not per line', 'Checked against last quarter: every total matches.', 220),
    ('Retry failed card payments', 'An expired card should skip the retries.', 40),
    ('Photos upload sideways', 'Only with the front camera.', 18),
    ('Drafts are lost in tunnels', 'Reproduced in flight mode: write a reply, quit, reopen.', 4),
    ('Drafts are lost in tunnels', 'The outbox is in. Next: show which replies are still waiting.', 1)
  ) as seed (issue, body, hours)
  join issues on issues.title = issue
  order by hours desc;
end $$;
