<?xml version="1.0" encoding="UTF-8"?>
<!-- Declared here because the component cannot be loaded before its interface is installed. -->
<components xmlns="http://openoffice.org/2010/uno-components">
  <component loader="com.sun.star.loader.Python" uri="./loader.py">
    <implementation name="org.xlannuity.Functions">
      <service name="org.xlannuity.Functions"/>
      <service name="com.sun.star.sheet.AddIn"/>
    </implementation>
    <implementation name="org.xlannuity.Relink">
      <service name="com.sun.star.task.Job"/>
    </implementation>
  </component>
  <component loader="com.sun.star.loader.SharedLibrary" environment="gcc3" uri="./system_python.so">
    <implementation name="org.xlannuity.SystemPython" constructor="xlannuity_system_python">
      <service name="org.xlannuity.SystemPython"/>
    </implementation>
  </component>
</components>
