<sqlMap namespace="N">
  <alias><typeAlias alias="Key" type="System.Int32, mscorlib"/></alias>
  <cacheModels><cacheModel id="c" implementation="LRU"><property name="CacheSize" value="5"/></cacheModel></cacheModels>
  <resultMaps>
    <resultMap id="r" class="R" groupBy="a">
      <constructor><argument argumentName="b" columnIndex="0"/></constructor>
      <result property="a" column="a"/><result property="c" resultMapping="r"/>
      <discriminator column="a"/><subMap value="1" resultMapping="r"/>
    </resultMap>
  </resultMaps>
  <parameterMaps>
    <parameterMap id="p"><parameter property="a" column="a" direction="ReturnValue"/></parameterMap>
    <parameterMap id="q" extends="p"><parameter property="b" dbType="Int32"/></parameterMap>
  </parameterMaps>
  <statements>
    <select id="s" parameterClass="Key" resultMap="r" cacheModel="c">SELECT #a,type=int,nullValue=0#</select>
    <select id="t" extends="s"><dynamic prepend="WHERE"><iterate prepend="AND" property="c">#c[]#</iterate></dynamic></select>
    <update id="u" parameterMap="q"><generate table="t" by="a"/></update>
    <procedure id="v" parameterMap="q">name</procedure>
  </statements>
</sqlMap>
